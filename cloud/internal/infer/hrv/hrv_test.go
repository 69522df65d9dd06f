package hrv_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer/hrv"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm/study"
)

// heart beats about once a second for that long, with swings of these sizes at 0.1 and 0.25 Hz.
func heart(seconds, slowMS, quickMS float64) (intervalsMS []float64) {
	for timeS := 0.0; timeS < seconds; timeS += intervalsMS[len(intervalsMS)-1] / 1000 {
		intervalsMS = append(intervalsMS, 950+slowMS*math.Sin(2*math.Pi*0.1*timeS)+quickMS*math.Sin(2*math.Pi*0.25*timeS))
	}
	return intervalsMS
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

func follow(beats []model.Beat) (all []hrv.Measures) {
	var follower hrv.Follower
	for beat := range slices.Chunk(beats, 1) {
		if m, ok := follower.Add(beat); ok {
			all = append(all, m)
		}
	}
	return all
}

func near(t *testing.T, name string, got *float64, want, slack float64) {
	t.Helper()
	if got == nil {
		t.Errorf("%s is withheld, want %.2f", name, want)
	} else if math.Abs(*got-want) > slack {
		t.Errorf("%s is %g, want %.2f", name, *got, want)
	}
}

func TestMeasuresOfKnownSwings(t *testing.T) {
	const slowMS, quickMS = 60, 40
	intervalsMS := heart(290, slowMS, quickMS)
	m := hrv.Measure(study.Flaws{}.Observe(intervalsMS, seeded(1)))
	// A difference scales a sine by 2 sin(π f T).
	slowStep, quickStep := slowMS*2*math.Sin(math.Pi*0.095), quickMS*2*math.Sin(math.Pi*0.2375)
	near(t, "RMSSD", m.RMSSDMS, math.Hypot(slowStep, quickStep)/math.Sqrt2, 1)
	near(t, "SDNN", m.SDNNMS, math.Hypot(slowMS, quickMS)/math.Sqrt2, 1)
	near(t, "LF/HF", m.LFHF, 2.25, 0.15)
	large := 0.0
	for i := 1; i < len(intervalsMS); i++ {
		if math.Abs(intervalsMS[i]-intervalsMS[i-1]) > 50 {
			large++
		}
	}
	near(t, "pNN50", m.PNN50Percent, 100*large/float64(len(intervalsMS)-1), 1)
}

func TestTimeline(t *testing.T) {
	all := follow(study.Flaws{JitterMS: 2}.Observe(heart(400, 60, 40), seeded(1)))
	if len(all) != 12 {
		t.Fatalf("%d measurements in 400 s, want one every 30 s from 45 s", len(all))
	}
	for _, m := range all {
		spanS := m.ToS - m.FromS
		if long := spanS >= 110; spanS > 300 || m.RMSSDMS == nil || m.PNN50Percent == nil || (m.SDNNMS != nil) != long || (m.LFHF != nil) != long {
			t.Errorf("over %.0f s: %+v", spanS, m)
		}
	}
}

func TestShownRMSSDIsRightWhateverTheFlaws(t *testing.T) {
	for name, flaws := range map[string]study.Flaws{
		"jitter":           {JitterMS: 8},
		"understated":      {JitterMS: 10, Understated: 2},
		"gaps":             {JitterMS: 4, Missed: 0.15},
		"merged intervals": {JitterMS: 4, Missed: 0.05, Doubled: true},
		"chosen beats":     {JitterMS: 2, Shunned: 0.08},
		"misplaced beats":  {JitterMS: 2, Strays: 0.02},
	} {
		shown, withheld := 0, 0
		for seed := range 40 {
			intervalsMS := heart(200, 40, 3*float64(seed))
			beats := flaws.Observe(intervalsMS, seeded(seed))
			m := hrv.Measure(beats)
			if m.RMSSDMS == nil {
				withheld++
				continue
			}
			shown++
			want := study.RMSSD(intervalsMS)
			near(t, name, m.RMSSDMS, want, want/4)
		}
		if shown == 0 || withheld == 0 && flaws.JitterMS > 4 {
			t.Errorf("%s: %d shown, %d withheld", name, shown, withheld)
		}
	}
}

func TestWithholds(t *testing.T) {
	good := func() []model.Beat { return study.Flaws{}.Observe(heart(200, 60, 40), seeded(1)) }
	changed := func(change func(*model.Beat)) []model.Beat {
		beats := good()
		for i := range beats {
			change(&beats[i])
		}
		return beats
	}
	random, fibrillation := seeded(1), make([]float64, 300)
	for i := range fibrillation {
		fibrillation[i] = 700 * math.Exp(0.2*random.NormFloat64())
	}
	for name, beats := range map[string][]model.Beat{
		"an unknown error":    changed(func(b *model.Beat) { b.ErrorMS = 0 }),
		"no number":           changed(func(b *model.Beat) { b.IntervalMS = math.NaN() }),
		"a clock that stands": changed(func(b *model.Beat) { b.TimeS = 7 }),
		"40 s":                good()[:42],
		"noise alone":         study.Flaws{JitterMS: 20}.Observe(heart(300, 0, 0), seeded(1)),
		"a metronome":         study.Flaws{}.Observe(heart(300, 0, 0), seeded(1)),
		"half of the beats":   study.Flaws{Missed: 0.4}.Observe(heart(300, 60, 40), seeded(1)),
		"fibrillation":        study.Flaws{}.Observe(fibrillation, seeded(1)),
	} {
		if all := follow(beats); len(all) > 0 {
			t.Errorf("%s gave %+v", name, all[0])
		}
	}
}

func TestAPrematureBeatSpoilsOnlyTheWindowsThatHoldIt(t *testing.T) {
	intervalsMS := heart(200, 30, 15)
	intervalsMS[50] -= 350
	intervalsMS[51] += 350
	all := follow(study.Flaws{}.Observe(intervalsMS, seeded(1)))
	for _, m := range all {
		if m.RMSSDMS != nil && m.FromS < 47 && m.ToS > 50 {
			t.Errorf("an RMSSD from %.0f to %.0f s", m.FromS, m.ToS)
		}
	}
	near(t, "the last RMSSD", all[len(all)-1].RMSSDMS, study.RMSSD(intervalsMS[60:]), 1)
}

func BenchmarkMeasure(b *testing.B) {
	beats := study.Flaws{JitterMS: 2}.Observe(heart(300, 60, 40), seeded(1))
	for b.Loop() {
		hrv.Measure(beats)
	}
}
