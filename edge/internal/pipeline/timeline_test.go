package pipeline_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/shared/wire"
)

// timeline holds the seconds of a run; timeline[0] is second 1.
type timeline []pipeline.Second

func play(t testing.TB, source radar.Source, options pipeline.Options) (seconds timeline) {
	t.Helper()
	p, err := pipeline.New(source.Profile(), options)
	if err != nil {
		t.Fatal(err)
	}
	var frame radar.Frame
	for {
		if err := source.Next(&frame); errors.Is(err, io.EOF) {
			return seconds
		} else if err != nil {
			t.Fatal(err)
		}
		seconds = append(seconds, p.Push(&frame)...)
	}
}

func open(t testing.TB, scenario sim.Scenario) *sim.Source {
	t.Helper()
	source, err := sim.New(scenario)
	if err != nil {
		t.Fatal(err)
	}
	return source
}

func simulate(t testing.TB, scenario sim.Scenario) timeline {
	t.Helper()
	return play(t, open(t, scenario), pipeline.Options{})
}

type condition func(wire.Reading) bool

// share is how many of the seconds from and to meet a condition.
func (l timeline) share(from, to int, holds condition) float64 {
	count := 0
	for _, second := range l[from-1 : to] {
		if holds(second.Subject) {
			count++
		}
	}
	return float64(count) / float64(to-from+1)
}

func (l timeline) expect(t *testing.T, from, to int, least float64, what string, holds condition) {
	t.Helper()
	if got := l.share(from, to, holds); got < least {
		t.Errorf("seconds %d to %d: %s in %.0f %%, want %.0f %%\n%s", from, to, what, 100*got, 100*least, l)
	}
}

func (l timeline) always(t *testing.T, from, to int, what string, holds condition) {
	t.Helper()
	l.expect(t, from, to, 1, what, holds)
}

// String gives each second at which the kind of reading changes.
func (l timeline) String() string {
	var text strings.Builder
	last := ""
	for _, second := range l {
		r := second.Subject
		if kind := fmt.Sprint(r.State, r.Reason, r.Track, r.RRPerMin == nil, paused(r), len(second.Others)); kind != last {
			last = kind
			fmt.Fprintf(&text, "%s others=%d\n", strings.Join(r.CSVCells(), ","), len(second.Others))
		}
	}
	return text.String()
}

func state(want wire.State) condition { return func(r wire.Reading) bool { return r.State == want } }
func not(holds condition) condition   { return func(r wire.Reading) bool { return !holds(r) } }
func noRate(r wire.Reading) bool      { return r.HRBPM == nil && r.RRPerMin == nil }
func paused(r wire.Reading) bool      { return r.PauseS != nil && *r.PauseS > 0 }

func heart(bpm float64) condition {
	return func(r wire.Reading) bool { return r.HRBPM != nil && wire.WithinTolerance(*r.HRBPM, bpm) }
}

func heartOrNone(bpm float64) condition {
	return func(r wire.Reading) bool { return r.HRBPM == nil || heart(bpm)(r) }
}

func near(value *float64, want, tolerance float64) bool {
	return value != nil && *value >= want-tolerance && *value <= want+tolerance
}

func breathing(perMin float64) condition {
	return func(r wire.Reading) bool { return near(r.RRPerMin, perMin, 1) }
}

func breathingOrNone(perMin float64) condition {
	return func(r wire.Reading) bool { return r.RRPerMin == nil || near(r.RRPerMin, perMin, 2) }
}

func rangeBins() sim.Radar {
	return sim.Radar{Output: radar.KindRangeBins, FrameRateHz: 20, CarrierGHz: 60, Samples: 96, BinM: 0.05, Noise: 0.004}
}

func module() sim.Radar {
	return sim.Radar{Output: radar.KindDisplacement, FrameRateHz: 20, CarrierGHz: 60, Noise: 0.01}
}

// radars gives one of each kind.
func radars() map[string]sim.Radar {
	return map[string]sim.Radar{
		"range bins":   rangeBins(),
		"displacement": module(),
		"fmcw":         {Output: radar.KindFMCW, FrameRateHz: 50, CarrierGHz: 77, Samples: 96, BinM: 0.05, Antennas: 2, Noise: 0.004},
		"uwb":          {Output: radar.KindUWBRF, FrameRateHz: 20, CarrierGHz: 7.29, Samples: 720, BinM: 0.00643, Noise: 0.0007},
		"cw":           {Output: radar.KindCW, FrameRateHz: 100, CarrierGHz: 24, Noise: 0.003, IQGainError: 0.15, IQSkewRad: 0.1},
	}
}

func person(rangeM, bpm, breathsPerMin float64, events ...sim.Event) sim.Person {
	return sim.Person{
		RangeM: rangeM, SwayMM: 0.1, TremorMM: 0.003, Events: events,
		Heart:     sim.Heart{BPM: bpm, MM: 0.1, Variation: 0.015},
		Breathing: sim.Breathing{PerMin: breathsPerMin, MM: 3, Variation: 0.03, Rest: 0.1, Skew: 0.2},
	}
}

func furnished(seed uint64, durationS float64, r sim.Radar, people ...sim.Person) sim.Scenario {
	return sim.Scenario{
		Seed: seed, DurationS: durationS, Radar: r, People: people,
		Clutter: []sim.Clutter{{RangeM: 1.25, Echo: 0.5}, {RangeM: 3.2, Echo: 3}},
	}
}
