package main

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/wire"
)

// modelFlags are those of both `serve` and `analyze`.
type modelFlags struct {
	Models      string `placeholder:"DIR" group:"Models" help:"Folder of your own models: ONNX files, each with a JSON manifest."`
	ONNXRuntime string `name:"onnxruntime" env:"FARPULSE_ONNXRUNTIME" placeholder:"FILE" group:"Models" help:"The ONNX Runtime library, if it is neither beside this program nor in ../lib/farpulse."`
}

func (f modelFlags) catalogue() catalogue.Options {
	return catalogue.Options{Runtime: f.ONNXRuntime, Folder: f.Models}
}

type analyzeCmd struct {
	Model  string `default:"edge" help:"What reads the heart: auto, cnn1d, bilstm, transformer, mibinet or one of your own. 'edge' passes on the edge's own readings."`
	Beats  bool   `xor:"table" help:"Print a row for each beat interval, not for each second."`
	HRV    bool   `xor:"table" help:"Print a row for each measure of heart-rate variability."`
	Rhythm bool   `xor:"table" help:"Print a row for each finding on the rhythm."`
	CSV    bool   `help:"Print CSV. This is also the default."`

	modelFlags `embed:""`
}

func (c *analyzeCmd) Run(ctx context.Context) error {
	// A read of standard input cannot be cancelled, so an interrupt leaves it behind.
	done := make(chan error, 1)
	go func() { done <- c.analyze(ctx, os.Stdin, os.Stdout, os.Stderr) }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return errors.New("interrupted")
	}
}

func (c *analyzeCmd) kind() derive.Kind {
	switch {
	case c.Beats:
		return derive.Beats
	case c.HRV:
		return derive.HRV
	case c.Rhythm:
		return derive.Rhythm
	default:
		return derive.Rates
	}
}

func (c *analyzeCmd) analyze(ctx context.Context, in io.Reader, out, notes io.Writer) error {
	kind := c.kind()
	noBeats := fmt.Errorf("the model %q gives rates, not single beats; leave out --%s, or use --model %s", c.Model, kind, catalogue.Default)
	if c.Model == catalogue.Edge {
		if kind != derive.Rates {
			return noBeats
		}
		return passOn(in, &table{out: csv.NewWriter(out), header: wire.CSVColumns()})
	}
	entry, err := catalogue.OpenOne(ctx, c.catalogue(), c.Model)
	if err != nil {
		return err
	}
	defer entry.Close()
	if kind != derive.Rates && !entry.GivesBeats {
		return noBeats
	}
	rows, reasons := &table{out: csv.NewWriter(out), header: kind.CSVColumns()}, map[wire.Reason]bool{}
	if kind == derive.Rates {
		rows.header = append(wire.CSVColumns(), "model", "model_version")
	}
	err = derive.Play(ctx, in, entry.Model, entry, func(second derive.Second) error {
		reasons[second.Answer.Reason] = true
		return rows.write(rowsOf(second, kind))
	})
	// A table of beats has no column for the reason.
	if reasons[model.ReasonRadarTooSlow] {
		fmt.Fprintf(notes, "The radar is too slow for the model %q, which needs %g samples a second.\n", c.Model, entry.LeastRateHz)
	} else if err == nil && kind != derive.Rates && rows.written == 0 {
		fmt.Fprintf(notes, "The model %q gave no row, since it could time too few beats. That takes a clear pulse of a still person, "+
			"for a minute or more.\n", c.Model)
	}
	return err
}

func passOn(in io.Reader, rows *table) error {
	return derive.ReadLines(in, func(message wire.Data) error {
		var cells [][]string
		for _, reading := range message.Readings {
			cells = append(cells, reading.CSVCells())
		}
		return rows.write(cells)
	})
}

// rowsOf gives a rate within the edge's reading, in the place of the edge's own.
func rowsOf(second derive.Second, kind derive.Kind) (rows [][]string) {
	for _, value := range second.Values {
		switch {
		case value.Kind != kind:
		case kind == derive.Rates:
			reading := second.Reading
			reading.HRBPM, reading.HRConfidence, reading.Reason, reading.Method = value.HRBPM, value.HRConfidence, value.Reason, ""
			rows = append(rows, append(reading.CSVCells(), value.Model, value.ModelVersion))
		default:
			rows = append(rows, value.CSVCells())
		}
	}
	return rows
}

// table holds back its header until the input has proved to be messages.
type table struct {
	out     *csv.Writer
	header  []string
	written int
}

func (t *table) write(rows [][]string) error {
	t.written += len(rows)
	if t.header != nil {
		rows, t.header = append([][]string{t.header}, rows...), nil
	}
	return t.out.WriteAll(rows)
}
