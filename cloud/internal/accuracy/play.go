package accuracy

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm"
	"github.com/farpulse/farpulse/shared/wire"
)

// run is all that a model made of one recording.
type run struct {
	recording record
	// truthS holds the times of the true beats, if the recording has them.
	truthS   []float64
	beats    []model.Beat
	waves    []model.Wave
	hrv      []derive.Value
	verdicts []rhythm.Verdict
}

func (m Model) ratesRun() string { return "cloud-" + m.Name }
func (m Model) beatsRun() string { return "beats-" + m.Name }
func (m Model) label() string    { return "cloud " + code(m.Name) }
func (m Model) isDefault() bool  { return m.Name == catalogue.Default }

func edgeLabel(method wire.Method) string { return "edge " + code(string(method)) }

// named gives those of the models that this run was asked for.
func (b *bench) named(names ...string) []Model {
	return slices.DeleteFunc(slices.Clone(b.Models), func(m Model) bool { return !slices.Contains(names, m.Name) })
}

// play runs a model, as `farpulse-cloud analyze` does, on the recordings that it has not read yet.
func (b *bench) play(ctx context.Context, m Model, recordings []record) ([]*run, error) {
	if err := b.analyze(ctx, wire.MethodAuto, recordings); err != nil {
		return nil, err
	}
	var all, fresh []*run
	for _, recording := range recordings {
		key := b.outputPath(m.ratesRun(), recording)
		if b.runs[key] == nil {
			b.runs[key] = &run{recording: recording}
			fresh = append(fresh, b.runs[key])
		}
		all = append(all, b.runs[key])
	}
	return all, inParallel(ctx, fresh, func(ctx context.Context, r *run) error {
		if err := b.playOne(ctx, m, r); err != nil {
			return fmt.Errorf("%s: %w", r.recording["file"], err)
		}
		return nil
	})
}

func (b *bench) playOne(ctx context.Context, m Model, r *run) (err error) {
	if r.truthS, err = b.truthS(r.recording); err != nil {
		return err
	}
	messages, err := os.Open(b.outputPath(wireRun, r.recording))
	if err != nil {
		return err
	}
	defer func() { _ = messages.Close() }() // only read
	rows := map[derive.Kind][][]string{derive.Rates: {derive.Rates.CSVColumns()}, derive.Beats: {derive.Beats.CSVColumns()}}
	err = derive.Play(ctx, messages, m.Model, m.Network, func(second derive.Second) error {
		r.beats = append(r.beats, second.Answer.Beats...)
		if len(second.Answer.Wave.Values) > 0 {
			r.waves = append(r.waves, second.Answer.Wave)
		}
		if second.Verdict.Finding != "" {
			r.verdicts = append(r.verdicts, second.Verdict)
		}
		for _, value := range second.Values {
			if rows[value.Kind] = append(rows[value.Kind], value.CSVCells()); value.Kind == derive.HRV {
				r.hrv = append(r.hrv, value)
			}
		}
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	return errors.Join(
		writeRows(b.outputPath(m.ratesRun(), r.recording), rows[derive.Rates]),
		writeRows(b.outputPath(m.beatsRun(), r.recording), rows[derive.Beats]),
	)
}
