//go:build !race

package pipeline_test

import (
	"fmt"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestEveryRadarReadsBothRates(t *testing.T) {
	t.Parallel()
	eachRadar(t, func(t *testing.T, seed uint64, r sim.Radar) {
		seconds := simulate(t, furnished(seed, 60, r, person(1.2, 72, 14)))
		seconds.always(t, 20, 60, "still", state(wire.StateStill))
		seconds.expect(t, 20, 60, 0.9, "the pulse", heart(72))
		seconds.expect(t, 20, 60, 0.9, "the breath", breathing(14))
	})
}

func TestAnyFrameRateAndUnevenFrames(t *testing.T) {
	t.Parallel()
	for _, rateHz := range []float64{10, 17.3, 125, 700, 2000} {
		for name, r := range map[string]sim.Radar{"range bins": rangeBins(), "displacement": module()} {
			t.Run(fmt.Sprint(name, " at ", rateHz), func(t *testing.T) {
				r.FrameRateHz, r.Samples, r.Jitter, r.Lost = rateHz, 32, 0.4, 0.02
				seconds := simulate(t, furnished(9000, 45, r, person(1.2, 72, 14)))
				seconds.expect(t, 20, 44, 0.8, "the pulse", heart(72))
				seconds.expect(t, 20, 44, 0.8, "the breath", breathing(14))
			})
		}
	}
}

func TestEveryFrontEndOptionReads(t *testing.T) {
	t.Parallel()
	for _, options := range []pipeline.Options{{Clutter: "iir"}, {Demodulation: "dacm"}} {
		t.Run(options.Clutter+options.Demodulation, func(t *testing.T) {
			seconds := play(t, open(t, furnished(9000, 50, radars()["fmcw"], person(1.2, 72, 14))), options)
			seconds.expect(t, 20, 50, 0.9, "the pulse", heart(72))
		})
	}
}

func TestBreathingFrom4To45(t *testing.T) {
	t.Parallel()
	for _, perMin := range []float64{4, 6, 10, 25, 36, 45} {
		t.Run(fmt.Sprint(perMin), func(t *testing.T) {
			eachSeed(t, func(t *testing.T, seed uint64) {
				p := person(1.2, 78, perMin)
				p.Breathing.Variation = 0.01
				seconds := simulate(t, furnished(seed, 120, rangeBins(), p))
				seconds.expect(t, 60, 120, 0.85, "the breath", breathing(perMin))
				seconds.always(t, 1, 120, "that breath or none", breathingOrNone(perMin))
			})
		})
	}
}

// Uneven breaths, and a phase that slips in some of them, repeat best over two or three.
func TestUnevenBreathingIsNotReadAsSlow(t *testing.T) {
	t.Parallel()
	for seed := range uint64(8) {
		p := person(1.2, 72, 14)
		p.Breathing.Variation, p.Breathing.MM = 0.12, 5
		seconds := simulate(t, furnished(9000+seed, 90, module(), p))
		seconds.always(t, 1, 90, "over 9 breaths a minute, or none", func(r wire.Reading) bool { return r.RRPerMin == nil || *r.RRPerMin > 9 })
	}
}

func TestBreathingAloneGivesNoHeartRate(t *testing.T) {
	t.Parallel()
	seen := 0.0
	for seed := range uint64(6) {
		p := sim.Person{RangeM: 1, Patches: 1, SwayMM: 0.2, Heart: sim.Heart{BPM: 60}, Breathing: sim.Breathing{PerMin: 10 + 2*float64(seed), MM: 4, Variation: 0.1}}
		seconds := simulate(t, sim.Scenario{Seed: 9000 + seed, DurationS: 60, Radar: module(), People: []sim.Person{p}})
		seconds.always(t, 1, 60, "no heart rate", func(r wire.Reading) bool { return r.HRBPM == nil })
		seen += seconds.share(40, 60, state(wire.StateStill))
	}
	// A breath without any pulse may be taken for a machine.
	if seen < 4 {
		t.Errorf("%.1f of 6 were taken for people, want 4", seen)
	}
}

func TestAStepShowsWithin20Seconds(t *testing.T) {
	t.Parallel()
	for _, step := range [][2]float64{{70, 130}, {70, 140}, {80, 40}, {160, 80}} {
		t.Run(fmt.Sprint(step), func(t *testing.T) {
			eachSeed(t, func(t *testing.T, seed uint64) {
				p := person(1.2, step[0], 15, sim.Event{AtS: 60, Action: sim.ActionHeartRate, To: step[1]})
				seconds := simulate(t, furnished(seed, 100, rangeBins(), p))
				seconds.expect(t, 30, 60, 0.9, "the first rate", heart(step[0]))
				byS := 80
				if step[1] == 2*step[0] {
					byS = 85 // every second beat still fits the old rate, until the window has passed
				}
				seconds.always(t, byS, 100, "the second rate", heart(step[1]))
			})
		})
	}
}
