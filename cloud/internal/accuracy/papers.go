package accuracy

import (
	"context"
	"fmt"
	"slices"

	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/mibinet"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm"
	"github.com/farpulse/farpulse/shared/wire"
)

func (b *bench) papersSection(ctx context.Context) (string, error) {
	var s sheet
	s.table(3, "Model", "Its paper, on the paper's data", "Ours, on other data")
	for _, paper := range []struct {
		model, reports string
		ours           func(context.Context, Model) (string, error)
	}{
		{"cnn1d", "MAE 6.09 and 5.45 bpm on two sets, against 17.96 and 14.05 for its band-pass baseline", b.besideCNN},
		{"bilstm", "RMSE 1.01 bpm", b.besideScenes("road-vibration")},
		{
			"transformer", "A figure of merit for the rate (higher is better) of 266 still, 228 breathing deeply and 172 moving, against 13.2, 3.5 and 2.6 for a filter",
			b.besideScenes("stillness", "deep-breathing", "body-movement"),
		},
		{"mibinet", "Interval RMSE 20.69 ms and a correlation of 0.987, after its smoothing", func(context.Context, Model) (string, error) {
			return "Simulated: see the next table", nil
		}},
	} {
		for _, m := range b.named(paper.model) {
			ours, err := paper.ours(ctx, m)
			if err != nil {
				return "", err
			}
			s.row(code(m.Name), paper.reports, ours)
		}
	}
	err := b.heartSounds(ctx, &s)
	return s.String(), err
}

func (b *bench) besideCNN(ctx context.Context, m Model) (string, error) {
	ours, err := b.scoreRates(ctx, m, b.unseen("seated").recordings)
	if err != nil {
		return "", err
	}
	fft, err := b.scoreEdge(ctx, wire.MethodFFT, b.unseen("seated").recordings)
	return fmt.Sprintf("MAE %s bpm on `seated`, against %s for `fft`",
		number(ours.figure("seated.hr", "mae"), 2), number(fft.figure("seated.hr", "mae"), 2)), err
}

func (b *bench) besideScenes(names ...string) func(context.Context, Model) (string, error) {
	return func(ctx context.Context, m Model) (string, error) {
		text := "Simulated RMSE"
		for i, scene := range names {
			o, err := b.modelOutcome(ctx, m, scene)
			if err != nil {
				return "", err
			}
			text += fmt.Sprintf("%s %s bpm in %s", []string{":", ","}[min(i, 1)], number(o.rates.rmse(), 2), sceneTitle(scene))
		}
		return text, nil
	}
}

func (b *bench) heartSounds(ctx context.Context, s *sheet) error {
	recordings, err := b.scene(ctx, soundsScene, peopleAScene)
	if err != nil {
		return err
	}
	s.table(2, "Simulated heart sounds", "The paper's smoothing", "Interval RMSE, ms", "Correlation", headingBeats)
	for _, m := range b.named("mibinet", catalogue.Default) {
		runs, err := b.play(ctx, m, recordings)
		if err != nil {
			return err
		}
		var raw, ours, both pairs
		for _, r := range runs {
			raw.addIntervals(r, r.beats, r.truthMS())
			ours.addIntervals(r, smoothed(r.beats), r.truthMS())
			both.addIntervals(r, smoothed(r.beats), mibinet.Smooth(r.truthMS()))
		}
		show := func(smoothing string, p pairs) {
			s.row(m.label(), smoothing, number(p.rmse(), 1), number(p.correlation(), 3), percent(p.coverage()))
		}
		if show("None, as in the product", raw); !m.isDefault() {
			show("Of the model's intervals", ours)
			show("Of the true intervals too", both)
		}
	}
	return nil
}

// smoothed applies the paper's smoothing to each run of consecutive beats.
func smoothed(beats []model.Beat) []model.Beat {
	changed := slices.Clone(beats)
	var runMS []float64
	for i, beat := range beats {
		if runMS = append(runMS, beat.IntervalMS); i+1 < len(beats) && rhythm.Consecutive(beat, beats[i+1]) {
			continue
		}
		for k, ms := range mibinet.Smooth(runMS) {
			changed[i+1-len(runMS)+k].IntervalMS = ms
		}
		runMS = nil
	}
	return changed
}
