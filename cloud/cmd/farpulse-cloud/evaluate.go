package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"
	_ "time/tzdata" // --zone must work where the system has no zone files

	"github.com/farpulse/farpulse/cloud/internal/evaluate"
)

type evaluateCmd struct {
	Readings  string `arg:"" help:"CSV from 'analyze --csv' or from the API; - is standard input."`
	Reference string `arg:"" help:"Beat times, beat intervals, a rate series or a Polar export."`

	Report           string   `default:"evaluation.html" placeholder:"FILE" help:"Where to write the HTML report (${default})."`
	JSON             bool     `name:"json" help:"Print the figures as JSON."`
	Offset           *float64 `placeholder:"SECONDS" help:"How far the reference's clock is ahead, instead of fitting it. Write a negative one as --offset=-3."`
	MaxOffset        int      `default:"60" placeholder:"SECONDS" help:"How far the fit looks to either side (${default})."`
	ReferenceColumns []string `placeholder:"NAME" help:"The reference's columns in order, where its header does not say: time, time_s, time_ms, hr_bpm, ibi_ms, ibi_s, skip."`
	Zone             string   `default:"Local" help:"The time zone of dates that name none, such as Europe/Helsinki."`
	DateOrder        string   `enum:"auto,dmy,mdy" default:"auto" help:"Whether 01/02/2026 has the day first (dmy) or the month (mdy)."`
	Track            int      `placeholder:"N" help:"The person to evaluate in the output of --all-tracks."`
}

func (c *evaluateCmd) Run() error { return c.run(os.Stdin, os.Stdout) }

func (c *evaluateCmd) run(stdin io.Reader, stdout io.Writer) error {
	result, err := c.compare(stdin)
	if err != nil {
		return err
	}
	if err := c.writeReport(result); err != nil {
		return fmt.Errorf("cannot write the report: %w; choose another file with --report", err)
	}
	if c.JSON {
		return json.NewEncoder(stdout).Encode(result)
	}
	_, err = fmt.Fprintf(stdout, "%s%-18s%s\n", result.Text(), "Report", c.Report)
	return err
}

func (c *evaluateCmd) compare(stdin io.Reader) (evaluate.Result, error) {
	zone, err := time.LoadLocation(c.Zone)
	if err != nil {
		return evaluate.Result{}, fmt.Errorf("--zone %q is not a time zone: give one like Europe/Helsinki or UTC", c.Zone)
	}
	dates := evaluate.Dates{Zone: zone, Order: c.DateOrder}
	readings, err := readEvaluated(c.Readings, stdin, func(r io.Reader) (evaluate.Readings, error) {
		return evaluate.ReadReadings(r, c.Track, dates)
	})
	if err != nil {
		return evaluate.Result{}, fmt.Errorf("readings %q: %w", c.Readings, err)
	}
	reference, err := readEvaluated(c.Reference, stdin, func(r io.Reader) (evaluate.Reference, error) {
		return evaluate.ReadReference(r, c.ReferenceColumns, dates)
	})
	if err != nil {
		return evaluate.Result{}, fmt.Errorf("reference %q: %w", c.Reference, err)
	}
	return evaluate.Compare(readings, reference, evaluate.Options{OffsetS: c.Offset, SearchS: c.MaxOffset})
}

func readEvaluated[T any](path string, stdin io.Reader, read func(io.Reader) (T, error)) (T, error) {
	if path == "-" {
		return read(stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		var none T
		return none, err
	}
	defer func() { _ = file.Close() }()
	return read(file)
}

func (c *evaluateCmd) writeReport(result evaluate.Result) error {
	if existing, err := os.Stat(c.Report); err == nil {
		for _, path := range []string{c.Readings, c.Reference} {
			if input, err := os.Stat(path); err == nil && os.SameFile(existing, input) {
				return fmt.Errorf("%q is one of the inputs", c.Report)
			}
		}
	}
	var page bytes.Buffer
	// A report gets passed on, and a path would show the user's folders.
	if err := result.WriteReport(&page, filepath.Base(c.Readings), filepath.Base(c.Reference)); err != nil {
		return err
	}
	return os.WriteFile(c.Report, page.Bytes(), 0o644)
}
