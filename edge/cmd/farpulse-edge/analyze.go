package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/farpulse/farpulse/edge/internal/agent"
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/shared/wire"
)

type analyzeCmd struct {
	File      string `arg:"" optional:"" help:"A recording, in any format of docs/recordings.md; - for standard input."`
	CSV       bool   `name:"csv" xor:"output" help:"Print a row for each second."`
	Wire      bool   `xor:"output" help:"Print the messages that run would publish, one a line, unsigned."`
	AllTracks bool   `help:"Report everyone in view, not only the subject."`

	Source sourceFlags `embed:""`
}

func (c *analyzeCmd) Validate() error { return c.Source.check(c.File, "a FILE") }

func (c *analyzeCmd) Run(ctx context.Context, streams console) error {
	input, err := c.Source.open(c.File)
	if err != nil {
		return err
	}
	defer func() { _ = input.Close() }() // only read
	if input.file == nil && input.lengthS == 0 {
		return errors.New("this scenario has no end; add --seconds N")
	}
	processor, err := c.Source.processor(input, func(err error) { fmt.Fprintf(streams.err, "farpulse-edge: warning: %v\n", err) })
	if err != nil {
		return err
	}
	out := bufio.NewWriter(streams.out)
	output := c.report(input, out, streams.err)
	meter := newProgress(streams, c.CSV || c.Wire, time.Now())
	var doneS int64
	err = agent.Measure(ctx, input, processor, input.lengthS, func(second pipeline.Second) error {
		doneS = second.Subject.TimeS
		meter.update(time.Now(), input.progress(doneS), doneS)
		if !c.AllTracks {
			second.Others = nil
		}
		return output.add(second)
	})
	meter.clear()
	if err == nil && doneS == 0 {
		return errTooShort(input.title)
	}
	if err == nil {
		output.finish()
		if input.file != nil {
			remarkOn(streams.err, c.File, input.file)
		}
	}
	return cmp.Or(err, out.Flush()) // the rows before a fault are good
}

func (c *analyzeCmd) report(input source, out, stderr io.Writer) report {
	heading := fmt.Sprintf("%s\n%s", input.title, input.Profile().InWords())
	if method := c.Source.Processing.Method; input.Profile().Kind != radar.KindRates {
		heading += fmt.Sprintf("; method %s", method)
	} else if method != wire.MethodAuto {
		fmt.Fprintf(stderr, "farpulse-edge: warning: --method %s is not used, since this radar gives only its own rates\n", method)
	}
	switch {
	case c.Wire:
		if c.AllTracks {
			fmt.Fprintln(stderr, "farpulse-edge: warning: --all-tracks does not change --wire, since run publishes the subject alone")
		}
		return newWireReport(out, input.Origin())
	case c.CSV:
		if input.Origin() == wire.OriginSimulated {
			fmt.Fprintln(stderr, input.title)
		}
		return &csvReport{out: out}
	}
	return newSummaryReport(out, heading)
}
