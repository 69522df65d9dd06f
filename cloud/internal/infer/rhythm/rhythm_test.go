package rhythm_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm"
	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm/study"
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

// Both hearts beat 75 times a minute.
func sinus(seconds int, random *rand.Rand) []float64 {
	return study.WithSinusArrhythmia(slices.Repeat([]float64{800}, seconds*5/4), 0.04, 4.5, random)
}

func fibrillation(seconds int, random *rand.Rand) []float64 {
	intervalsMS := make([]float64, seconds*5/4)
	for i := range intervalsMS {
		intervalsMS[i] = 785 * math.Exp(0.2*random.NormFloat64())
	}
	return intervalsMS
}

var radar = study.Flaws{JitterMS: 20, Missed: 0.05}

func TestFindings(t *testing.T) {
	merging := study.Flaws{JitterMS: 20, Missed: 0.05, Doubled: true}
	for seed := range 5 {
		random := seeded(seed)
		regular, irregular := sinus(110, random), fibrillation(110, random)
		for name, c := range map[string]struct {
			intervalsMS []float64
			flaws       study.Flaws
			want        rhythm.Finding
		}{
			"sinus rhythm":              {regular, radar, rhythm.Regular},
			"a pacemaker":               {slices.Repeat([]float64{1000}, 110), study.Flaws{}, rhythm.Regular},
			"merged intervals":          {regular, merging, rhythm.Regular},
			"deep sinus arrhythmia":     {study.WithSinusArrhythmia(regular, 0.15, 6, random), radar, rhythm.Regular},
			"premature beats":           {study.WithPrematureBeats(regular, 0.08, 1, random), radar, rhythm.Regular},
			"fibrillation":              {irregular, radar, rhythm.Irregular},
			"fibrillation, some merged": {irregular, merging, rhythm.Irregular},
			"a minute":                  {irregular[:75], radar, ""},
			"most beats missed":         {irregular, study.Flaws{Missed: 0.6}, ""},
			"beats without timing":      {regular, study.Flaws{JitterMS: 70}, ""},
		} {
			if got := rhythm.Fitted().Judge(study.Window(c.flaws.Observe(c.intervalsMS, random))); got != c.want {
				t.Errorf("%s, seed %d: %q, want %q", name, seed, got, c.want)
			}
		}
	}
}

// lasting gives the minutes at which the lasting finding changes.
func lasting(beats []model.Beat) (changes []string) {
	var follower rhythm.Follower
	var last rhythm.Finding
	for beat := range slices.Chunk(beats, 1) {
		if verdict, ok := follower.Add(beat); ok && verdict.Lasting && verdict.Finding != last {
			last, changes = verdict.Finding, append(changes, fmt.Sprintf("%s %.0f", verdict.Finding, verdict.ToS/60))
		}
	}
	return changes
}

func TestTimelines(t *testing.T) {
	random := seeded(1)
	play := func(parts ...[]float64) []model.Beat { return radar.Observe(slices.Concat(parts...), random) }
	without := func(beats []model.Beat, fromS, toS float64) []model.Beat {
		return slices.DeleteFunc(beats, func(b model.Beat) bool { return b.TimeS > fromS && b.TimeS < toS })
	}
	unknown := play(fibrillation(600, random))
	for i := range unknown {
		unknown[i].ErrorMS = 0
	}
	for _, c := range []struct {
		name  string
		beats []model.Beat
		want  []string
	}{
		{"an episode", play(sinus(180, random), fibrillation(600, random), sinus(720, random)), []string{"irregular 6", "regular 23"}},
		{"a minute of it", play(sinus(180, random), fibrillation(60, random), sinus(180, random)), nil},
		{"a short respite", play(fibrillation(300, random), sinus(300, random), fibrillation(300, random)), []string{"irregular 4"}},
		{"silence is no evidence", without(play(fibrillation(300, random), sinus(1000, random)), 480, 1000), []string{"irregular 4"}},
		{"beats of unknown quality", unknown, nil},
	} {
		if got := lasting(c.beats); !slices.Equal(got, c.want) {
			t.Errorf("%s: %q, want %q", c.name, got, c.want)
		}
	}
}

func TestHistoryRefusesNonsenseAndStaysSmall(t *testing.T) {
	var history rhythm.History
	for i := range 2000 {
		timeS := float64(i) / 10
		for _, bad := range []float64{math.NaN(), math.Inf(1), -1} {
			history.Add(model.Beat{TimeS: timeS, IntervalMS: bad, ErrorMS: 5}, 20)
			history.Add(model.Beat{TimeS: timeS, IntervalMS: 500, ErrorMS: bad}, 20)
		}
		history.Add(model.Beat{TimeS: math.Inf(1), IntervalMS: 500, ErrorMS: 5}, 20)
		history.Add(model.Beat{TimeS: math.NaN(), IntervalMS: 500, ErrorMS: 5}, 20)
		if i%5 == 0 {
			history.Add(model.Beat{TimeS: timeS, IntervalMS: 500, ErrorMS: 5}, 20)
			history.Add(model.Beat{TimeS: timeS, IntervalMS: 500, ErrorMS: 5}, 20)
		}
	}
	if len(history) != 40 || history.StartS() != 179.5 || history.EndS() != 199.5 {
		t.Errorf("%d beats from %g to %g s", len(history), history.StartS(), history.EndS())
	}
}

func BenchmarkJudge(b *testing.B) {
	window, classifier := study.Window(radar.Observe(fibrillation(110, seeded(1)), seeded(1))), rhythm.Fitted()
	for b.Loop() {
		classifier.Judge(window)
	}
}
