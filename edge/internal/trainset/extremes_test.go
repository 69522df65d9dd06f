//go:build !race

package trainset_test

import (
	"flag"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/trainset"
	"github.com/farpulse/farpulse/shared/wire"
)

var scenarios = flag.Uint64("scenarios", 24, "how many simulated people each band of rates is tried with")

// unseenSeed is used by no training run.
const unseenSeed = 1 << 40

// atRest draws someone lying or sitting still before an ordinary radar.
func atRest(dice sim.Dice, bpm, irregularity float64) sim.Scenario {
	radars := []sim.Radar{
		{Output: radar.KindRangeBins, FrameRateHz: 20, CarrierGHz: 60, Samples: 32, BinM: 0.05},
		{Output: radar.KindDisplacement, FrameRateHz: 20, CarrierGHz: 60},
		{Output: radar.KindDisplacement, FrameRateHz: 50, CarrierGHz: 77},
		{Output: radar.KindCW, FrameRateHz: 100, CarrierGHz: 24},
	}
	r := radars[dice.IntN(len(radars))]
	r.Noise = dice.LogBetween(0.003, 0.03)
	return sim.Scenario{
		Seed: dice.Uint64(), DurationS: 60, Radar: r, Clutter: []sim.Clutter{{RangeM: 1.1, Echo: dice.Between(0, 0.5)}},
		People: []sim.Person{{
			RangeM: 1, Patches: 1 + dice.IntN(3), SwayMM: dice.LogBetween(0.05, 0.5), TremorMM: dice.LogBetween(0.002, 0.01), TwitchesPerMin: 1,
			Heart:     sim.Heart{BPM: bpm, MM: dice.LogBetween(0.04, 0.2), SoundsMM: 0.005, Variation: 0.02, Irregularity: irregularity},
			Breathing: sim.Breathing{PerMin: dice.Between(10, 26), MM: dice.LogBetween(1, 5), Variation: 0.08, Rest: 0.15, Skew: 0.2},
		}},
	}
}

type tally struct{ seconds, answered, right float64 }

func (c *tally) add(trials []trainset.Trial) {
	for _, trial := range trials {
		c.seconds++
		if bpm := trial.Reading.HRBPM; bpm != nil {
			if c.answered++; wire.WithinTolerance(*bpm, trial.TrueBPM) {
				c.right++
			}
		}
	}
}

func TestSlowAndRacingHeartsAreRead(t *testing.T) {
	for _, band := range [][2]float64{{30, 40}, {131, 200}} {
		var all, regular, irregular tally
		for number := range *scenarios {
			dice, irregularity, part := sim.NewDice(unseenSeed, number), 0.0, &regular
			if number%3 == 0 {
				irregularity, part = dice.Between(0.12, 0.25), &irregular
			}
			trials, err := trainset.SimulatedTrials(atRest(dice, dice.Between(band[0], band[1]), irregularity), nil)
			if err != nil {
				t.Fatal(err)
			}
			all.add(trials)
			part.add(trials)
		}
		for name, c := range map[string]tally{"all": all, "regular": regular, "irregular": irregular} {
			t.Logf("%v bpm, %s: %.1f %% answered, %.1f %% of them right", band, name, 100*c.answered/c.seconds, 100*c.right/c.answered)
		}
		if all.answered < 0.8*all.seconds || all.right < 0.9*all.answered || all.seconds == 0 {
			t.Errorf("%v bpm: %+v, want 80 %% answered and 90 %% of them right", band, all)
		}
	}
}
