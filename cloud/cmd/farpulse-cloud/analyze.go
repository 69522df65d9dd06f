package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/farpulse/farpulse/shared/wire"
)

const (
	edgeModel = "edge"
	wireCure  = "pipe in the whole output of 'farpulse-edge analyze FILE --wire'"
)

type analyzeCmd struct {
	Model string `default:"edge" help:"What reads the heart rate. The only model is 'edge': the edge's own readings."`
	Beats bool   `help:"Print a row for each beat. The model 'edge' gives none."`
	CSV   bool   `help:"Print CSV, a row a second. This is also the default."`
}

func (c *analyzeCmd) Run(ctx context.Context) error {
	// A read of standard input cannot be cancelled, so an interrupt leaves it behind.
	done := make(chan error, 1)
	go func() { done <- c.analyze(os.Stdin, os.Stdout) }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return errors.New("interrupted")
	}
}

func (c *analyzeCmd) analyze(in io.Reader, out io.Writer) error {
	if c.Model != edgeModel {
		return fmt.Errorf("there is no model %.32q; the only one is %q, which passes on the edge's own readings", c.Model, edgeModel)
	}
	if c.Beats {
		return fmt.Errorf("the model %q gives rates, not single beats; leave out --beats", edgeModel)
	}
	table, messages := csv.NewWriter(out), 0
	err := readWireLines(in, func(message wire.Data) error {
		var rows [][]string
		if messages++; messages == 1 {
			rows = append(rows, wire.CSVColumns())
		}
		for _, reading := range message.Readings {
			rows = append(rows, reading.CSVCells())
		}
		return table.WriteAll(rows)
	})
	if err == nil && messages == 0 {
		return errors.New("standard input holds no messages; " + wireCure)
	}
	return err
}

// readWireLines also takes the byte-order mark and the UTF-16 that Windows shells add to a saved file.
func readWireLines(in io.Reader, each func(wire.Data) error) error {
	lines := bufio.NewScanner(transform.NewReader(in, unicode.BOMOverride(transform.Nop)))
	lines.Buffer(nil, wire.MaxMessageBytes+len("\r\n"))
	number := 1
	for ; lines.Scan(); number++ {
		line := bytes.TrimSpace(lines.Bytes())
		if len(line) == 0 {
			continue
		}
		message, err := wire.Decode[wire.Data](line)
		if err != nil {
			cause, _, _ := strings.Cut(err.Error(), "\n")
			return fmt.Errorf("line %d of standard input: %s; %s", number, cause, wireCure)
		}
		if err := each(message); err != nil {
			return err
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d of standard input is over %d bytes, so it is not a message; %s", number, wire.MaxMessageBytes, wireCure)
	}
	return lines.Err()
}
