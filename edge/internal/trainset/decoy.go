package trainset

import (
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
)

// Decoy draws a scenario in which a wrong rate is near at hand: a breath's
// harmonic looks like a slow pulse, and a doubled rate still fits the old one.
func Decoy(seed, number uint64) sim.Scenario {
	d := drawer{Dice: sim.NewDice(seed, number)}
	s := sim.Scenario{Seed: d.Uint64(), DurationS: clipS, Radar: sim.Radar{
		Output: radar.KindDisplacement, CarrierGHz: 60, FrameRateHz: pick(d, 10, 20, 20, 50, d.LogBetween(10, 100)), Noise: d.LogBetween(0.003, 0.15),
	}}
	d.textbook(&s)
	p := &s.People[0]
	p.Events, p.Breathing.Variation = nil, d.sometimes(0.6, 0.005, 0.12)
	if d.Chance(0.3) {
		p.Patches, p.SwayMM, p.TremorMM = pick(d, 1, 2, 3), d.LogBetween(0.03, 0.5), d.LogBetween(0.001, 0.02)
	}
	switch kind := d.Float64(); {
	case kind < 0.45:
		p.Heart.MM, p.Breathing.Variation = 0, d.LogBetween(0.003, 0.12)
	case kind < 0.75:
		p.Heart.BPM, p.Heart.MM = d.Between(28.5, 48), d.LogBetween(0.04, 0.4)
	default:
		p.Heart.BPM, p.Heart.MM, p.Heart.Irregularity = d.Between(50, 100), d.LogBetween(0.04, 0.3), 0
		p.Heart.Shape = pick(d, "", "", sim.ShapeWavelets, p.Heart.Shape)
		p.Events = []sim.Event{{Action: sim.ActionHeartRate, AtS: d.Between(18, 28), To: p.Heart.BPM * pick(d, 2, d.Between(1.8, 2.1))}}
	}
	return s
}
