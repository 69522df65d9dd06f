package accuracy

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/cloud/internal/infer/hrv"
	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm/study"
)

const (
	hrvTolerance = 0.25
	// edgeSlackS lets a window take in the true beats at its very ends.
	edgeSlackS = 0.15
)

// shown holds, for each RMSSD and SDNN that was shown, its ratio to the true one.
type shown struct {
	// of counts the recordings or windows, and with those of them that were given an RMSSD.
	of, with    int
	rmssd, sdnn []float64
}

func (sh *shown) add(rmssdMS, sdnnMS *float64, truthMS []float64) {
	if len(truthMS) < 2 {
		return // the ECG had ended
	}
	if rmssdMS != nil {
		sh.rmssd = append(sh.rmssd, *rmssdMS/study.RMSSD(truthMS))
	}
	if sdnnMS != nil {
		sh.sdnn = append(sh.sdnn, *sdnnMS/stat.StdDev(truthMS, nil))
	}
}

func shownIn(runs []*run) (sh shown) {
	for _, r := range runs {
		before, offsetS := len(sh.rmssd), r.offsetS()
		for _, v := range r.hrv {
			// A span is rounded to whole seconds.
			toS := v.TimeS + offsetS
			sh.add(v.RMSSDMS, v.SDNNMS, intervalsMS(r.truthS, toS-*v.SpanS-0.5, toS+edgeSlackS))
		}
		sh.of, sh.with = sh.of+1, sh.with+min(len(sh.rmssd)-before, 1)
	}
	return sh
}

func (s *sheet) shownTable(first, second, unit string) {
	s.table(2, first, second, unit+" with an RMSSD", "RMSSDs within 25 %", "RMSSD over the true one", "SDNNs within 25 %")
}

func (s *sheet) shown(first, second string, sh shown) {
	within := func(ratios []float64) string {
		if len(ratios) == 0 {
			return "none shown"
		}
		return fmt.Sprintf("%d of %d", floats.Count(func(ratio float64) bool { return math.Abs(ratio-1) <= hrvTolerance }, ratios), len(ratios))
	}
	spread := noFigure
	if len(sh.rmssd) > 0 {
		spread = fmt.Sprintf("%.2f to %.2f", slices.Min(sh.rmssd), slices.Max(sh.rmssd))
	}
	s.row(first, second, fmt.Sprintf("%d of %d", sh.with, sh.of), within(sh.rmssd), spread, within(sh.sdnn))
}

func (b *bench) hrvSection(ctx context.Context) (string, error) {
	people, err := b.rhythmPeople()
	if err != nil {
		return "", err
	}
	var s sheet
	s.shownTable("People", "Method", "Recordings")
	for _, m := range b.Models {
		if !m.GivesBeats {
			continue
		}
		if err := b.modelHRV(ctx, &s, m, people); err != nil {
			return "", err
		}
	}
	s.paragraph("The gates alone, on 115 s windows of the healthy people in `rhythms`, with simulated flaws:")
	s.shownTable("Jitter of a beat, ms", "Other flaw", "Windows")
	for _, c := range []struct {
		other string
		flaws study.Flaws
	}{
		{"None", study.Flaws{}},
		{"None", study.Flaws{JitterMS: 2}},
		{"None", study.Flaws{JitterMS: 4}},
		{"None", study.Flaws{JitterMS: 10}},
		{"15 % of the beats missed", study.Flaws{JitterMS: 2, Missed: 0.15}},
		{"The 7 % that differ most missed", study.Flaws{JitterMS: 2, Shunned: 0.07}},
		{"2 % misplaced by 50 to 200 ms", study.Flaws{JitterMS: 2, Strays: 0.02}},
		{"The error is twice the stated one", study.Flaws{JitterMS: 8, Understated: 2}},
	} {
		s.shown(number(c.flaws.JitterMS, 0), c.other, shownWithFlaws(people, c.flaws))
	}
	return s.String(), nil
}

// modelHRV shows real people one by one, if any of their set was given a measure.
func (b *bench) modelHRV(ctx context.Context, s *sheet, m Model, people []study.Person) error {
	for _, set := range ecgSets() {
		recordings := b.unseen(set).recordings
		runs, err := b.play(ctx, m, recordings)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(runs, func(r *run) bool { return len(r.hrv) > 0 }) {
			s.shown(set+", all", m.label(), shown{of: len(runs)})
			continue
		}
		for _, person := range distinct(recordings, "person") {
			s.shown(set+", "+person, m.label(), shownIn(slices.DeleteFunc(slices.Clone(runs), func(r *run) bool { return r.recording["person"] != person })))
		}
	}
	var runs []*run
	for _, scene := range scenes() {
		recordings, err := b.scene(ctx, scene, peopleAScene)
		if err != nil {
			return err
		}
		more, err := b.play(ctx, m, recordings)
		if err != nil {
			return err
		}
		runs = append(runs, more...)
	}
	if s.shown("Simulated: the four scenes", m.label(), shownIn(runs)); !m.isDefault() {
		return nil
	}
	hearts, err := b.playHearts(ctx, m, people)
	if err != nil {
		return err
	}
	runs = nil
	for _, h := range hearts {
		runs = append(runs, h.run)
	}
	s.shown("Simulated: the hearts of `rhythms`", m.label(), shownIn(runs))
	return nil
}

func shownWithFlaws(people []study.Person, flaws study.Flaws) (sh shown) {
	random := rand.New(rand.NewPCG(study.Seed, 0))
	for _, person := range people {
		if !person.Healthy {
			continue
		}
		for _, window := range person.Stretches(heartTrialS) {
			m := hrv.Measure(flaws.Observe(window.IntervalsMS, random))
			beatsS := floats.CumSum(make([]float64, len(window.IntervalsMS)+1), append([]float64{0}, window.IntervalsMS...))
			floats.Scale(0.001, beatsS)
			sh.add(m.RMSSDMS, m.SDNNMS, intervalsMS(beatsS, m.FromS-edgeSlackS, m.ToS+edgeSlackS))
			sh.of++
		}
	}
	sh.with = len(sh.rmssd)
	return sh
}
