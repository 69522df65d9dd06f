package main

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/farpulse/farpulse/edge/internal/agent"
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/summary"
	"github.com/farpulse/farpulse/shared/wire"
)

// report is one form of analyze's output.
type report interface {
	add(second pipeline.Second) error
	// finish is called if the whole source was read.
	finish()
}

// csvReport needs no quoting, since its cells are numbers and single words.
type csvReport struct {
	out     io.Writer
	started bool
}

func (r *csvReport) add(second pipeline.Second) error {
	if !r.started {
		r.started = true
		fmt.Fprintln(r.out, strings.Join(wire.CSVColumns(), ","))
	}
	for _, reading := range append([]wire.Reading{second.Subject}, second.Others...) {
		if _, err := fmt.Fprintln(r.out, strings.Join(reading.CSVCells(), ",")); err != nil {
			return err
		}
	}
	return nil
}

func (*csvReport) finish() {}

type wireReport struct {
	out     io.Writer
	stamper agent.Stamper
}

// newWireReport uses fixed names and times, so that a file always gives the same output.
func newWireReport(out io.Writer, origin wire.Origin) *wireReport {
	start := time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)
	return &wireReport{out: out, stamper: agent.Stamper{Device: "analyze", Boot: "analyze", Origin: origin, Start: start}}
}

func (r *wireReport) add(second pipeline.Second) error {
	payload, err := wire.Encode(r.stamper.Message(second))
	if err != nil {
		return fmt.Errorf("second %d: %w", second.Subject.TimeS, err)
	}
	_, err = r.out.Write(append(payload, '\n'))
	return err
}

func (*wireReport) finish() {}

// maxOtherTracks bounds the summary of a long recording with many passers-by.
const maxOtherTracks = 50

type summaryReport struct {
	out     io.Writer
	heading string
	subject *summary.Summary
	others  map[int]*summary.Summary
	more    bool
}

func newSummaryReport(out io.Writer, heading string) *summaryReport {
	return &summaryReport{out: out, heading: heading, subject: summary.New(), others: map[int]*summary.Summary{}}
}

func (r *summaryReport) add(second pipeline.Second) error {
	r.subject.Add(second.Subject)
	for _, reading := range second.Others {
		if r.others[reading.Track] == nil && len(r.others) < maxOtherTracks {
			r.others[reading.Track] = summary.New()
		}
		if other := r.others[reading.Track]; other != nil {
			other.Add(reading)
		} else {
			r.more = true
		}
	}
	return nil
}

func (r *summaryReport) finish() {
	fmt.Fprintf(r.out, "%s\n\n%s", r.heading, r.subject.Text())
	for _, track := range slices.Sorted(maps.Keys(r.others)) {
		fmt.Fprintf(r.out, "\nAlso in view: track %d\n%s", track, r.others[track].Text())
	}
	if r.more {
		fmt.Fprintln(r.out, "\nThere are more tracks; --csv lists them all.")
	}
}
