package accuracy

import (
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/transformer"
	"github.com/farpulse/farpulse/shared/wire"
)

// outcome is how one method did in one scene.
type outcome struct {
	rates pairs
	// implied are the intervals that the rates stand for, and intervals those of a model that gives beats.
	implied, intervals pairs
	// correlations are those of each person's pulse wave.
	correlations []float64
}

func (b *bench) simulatedSection(ctx context.Context) (string, error) {
	var s sheet
	s.table(2, "Simulated scene", "Method", "Rate RMSE, bpm", headingCoverage, "Interval RMSE, ms", headingBeats, "Wave correlation")
	for _, scene := range scenes() {
		recordings, err := b.scene(ctx, scene, peopleAScene)
		if err != nil {
			return "", err
		}
		for _, method := range wire.Methods() {
			if err := b.analyze(ctx, method, recordings); err != nil {
				return "", err
			}
			o, err := b.rateOutcome(string(method), recordings)
			if err != nil {
				return "", err
			}
			s.outcome(scene, edgeLabel(method), o)
		}
		for _, m := range b.Models {
			o, err := b.modelOutcome(ctx, m, scene)
			if err != nil {
				return "", err
			}
			s.outcome(scene, m.label(), o)
		}
	}
	return s.String(), nil
}

func (s *sheet) outcome(scene, method string, o *outcome) {
	interval := number(o.intervals.rmse(), 1)
	if o.intervals.possible == 0 && len(o.implied.said) > 0 {
		interval = "(" + number(o.implied.rmse(), 0) + ")"
	}
	s.row(sceneTitle(scene), method, number(o.rates.rmse(), 2), percent(o.rates.coverage()),
		interval, percent(o.intervals.coverage()), number(stat.Mean(o.correlations, nil), 2))
}

func (b *bench) modelOutcome(ctx context.Context, m Model, scene string) (*outcome, error) {
	recordings, err := b.scene(ctx, scene, peopleAScene)
	if err != nil {
		return nil, err
	}
	runs, err := b.play(ctx, m, recordings)
	if err != nil {
		return nil, err
	}
	o, err := b.rateOutcome(m.ratesRun(), recordings)
	if err != nil {
		return nil, err
	}
	for _, r := range runs {
		if m.GivesBeats {
			o.intervals.addIntervals(r, r.beats, r.truthMS())
		}
		if len(r.waves) > 0 {
			o.correlations = append(o.correlations, waveCorrelation(r.waves, r.truthS))
		}
	}
	return o, nil
}

// rateOutcome counts the same seconds, against the same reference, as the scorer.
func (b *bench) rateOutcome(run string, recordings []record) (*outcome, error) {
	var o outcome
	for _, recording := range recordings {
		truthS, err := b.truthS(recording)
		if err != nil {
			return nil, err
		}
		rows, err := readRecords(b.outputPath(run, recording))
		if err != nil {
			return nil, err
		}
		o.rates.possible += trialS - firstScoredS
		for _, row := range rows {
			timeS, _ := strconv.ParseFloat(row["time_s"], 64) // one that is no number is not scored
			if bpm, err := strconv.ParseFloat(row["hr_bpm"], 64); err == nil && timeS >= firstScoredS && timeS < trialS {
				o.rates.add(bpm, 60000/stat.Mean(intervalsMS(truthS, timeS-referenceS, timeS), nil))
				beat := nearest(truthS, timeS)
				o.implied.add(60000/bpm, 1000*(truthS[beat]-truthS[beat-1]))
			}
		}
	}
	return &o, nil
}

// waveCorrelation is that of all of a person's windows together, at the best constant
// delay up to 0.2 s: nothing in the chest's motion tells when the heart's own beat began.
func waveCorrelation(waves []model.Wave, truthS []float64) float64 {
	var byDelay []float64
	for step := -5; step <= 5; step++ {
		var p pairs
		for _, wave := range waves {
			p.said = append(p.said, wave.Values...)
			p.truth = append(p.truth, transformer.PulseWave(truthS, wave.StartS+0.04*float64(step), wave.RateHz, len(wave.Values))...)
		}
		if r := p.correlation(); !math.IsNaN(r) {
			byDelay = append(byDelay, r)
		}
	}
	if len(byDelay) == 0 {
		return 0 // a flat wave
	}
	return slices.Max(byDelay)
}
