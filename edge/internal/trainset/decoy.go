package trainset

import (
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
)

// Decoy draws a scenario in which a wrong rate is near at hand: a breath's
// harmonic looks like a slow pulse, a slow machine like a breath, and a doubled rate still fits the old one.
func Decoy(seed, number uint64) sim.Scenario {
	d := drawer{Dice: sim.NewDice(seed, number)}
	s := sim.Scenario{Seed: d.Uint64(), DurationS: clipS, Radar: sim.Radar{
		Output: radar.KindDisplacement, CarrierGHz: 60, FrameRateHz: pick(d, 10, 20, 20, 50, d.LogBetween(10, 100)), Noise: d.LogBetween(0.003, 0.15),
	}}
	if d.Chance(0.25) {
		s.Radar.Output, s.Radar.CarrierGHz, s.Radar.FrameRateHz = radar.KindCW, 24, d.LogBetween(20, 120)
		s.Radar.IQGainError, s.Radar.IQSkewRad, s.Radar.Noise = d.Between(-0.2, 0.2), d.Between(-0.2, 0.2), s.Radar.Noise/3
	}
	if d.Chance(0.25) {
		s.Fans, s.Radar.Noise = []sim.Fan{d.slowFan()}, s.Radar.Noise*d.LogBetween(0.1, 1)
		return s
	}
	d.textbook(&s)
	p := &s.People[0]
	p.Events, p.Breathing.Variation = nil, d.sometimes(0.6, 0.005, 0.12)
	if d.Chance(0.3) {
		p.Patches, p.SwayMM, p.TremorMM = pick(d, 1, 2, 3), d.LogBetween(0.03, 0.5), d.LogBetween(0.001, 0.02)
	}
	switch kind := d.Float64(); {
	case kind < 0.4:
		p.Heart.MM, p.Breathing.Variation = 0, d.LogBetween(0.02, 0.15)
	case kind < 0.72:
		p.Heart.BPM, p.Heart.MM = d.Between(28.5, 48), d.LogBetween(0.04, 0.4)
	default:
		p.Heart.BPM, p.Heart.MM, p.Heart.Irregularity = d.Between(50, 100), d.LogBetween(0.04, 0.3), 0
		p.Heart.Shape = pick(d, "", "", sim.ShapeWavelets, p.Heart.Shape)
		p.Events = []sim.Event{{Action: sim.ActionHeartRate, AtS: d.Between(18, 28), To: p.Heart.BPM * pick(d, 2, d.Between(1.8, 2.1))}}
	}
	return s
}

func (d drawer) slowFan() sim.Fan {
	fan := sim.Fan{RangeM: chestRangeM, Echo: d.LogBetween(0.5, 3), Hz: d.LogBetween(0.08, 0.7), MM: d.LogBetween(0.1, 3)}
	if d.Chance(0.4) {
		fan.SweepS, fan.SweepMM, fan.Hz, fan.MM = d.Between(6, 20), d.LogBetween(0.5, 8), d.LogBetween(4, 40), d.LogBetween(0.01, 0.5)
	}
	return fan
}
