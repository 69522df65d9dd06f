package trainset

import (
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
)

// motionScene is someone who is still, breathes deeply or moves, before a fast radar with range bins.
func (d drawer) motionScene() sim.Scenario {
	s := d.room()
	s.Radar = sim.Radar{
		Output: radar.KindRangeBins, FrameRateHz: pick(d, 100.0, 200), CarrierGHz: pick(d, 60.0, 77),
		BinM: 0.05, Samples: 26, Noise: d.LogBetween(0.003, 0.06),
	}
	person := &s.People[0]
	if person.Heart.MM > 0 {
		person.Heart.SoundsMM = d.sometimes(0.85, 0.003, 0.04)
	}
	switch kind := d.Float64(); {
	case kind < 0.2:
		person.Breathing.PerMin, person.Breathing.MM = d.Between(6, 18), d.Between(7, 16)
	case kind < 0.85:
		person.SwayMM, person.TwitchesPerMin = d.LogBetween(1, 25), d.sometimes(0.7, 4, 30)
		for range d.IntN(4) {
			person.Events = append(person.Events, sim.Event{Action: sim.ActionMove, AtS: d.Between(8, 40), ForS: d.LogBetween(0.3, 4)})
		}
	}
	return s
}

// soundsScene is someone before a radar that is fast enough for heart sounds, if there are any to hear.
func (d drawer) soundsScene() sim.Scenario {
	s := d.room()
	s.Radar = sim.Radar{
		Output: radar.KindDisplacement, FrameRateHz: pick(d, 80.0, 100, 200, 200, 250, 500), CarrierGHz: pick(d, 24.0, 60, 60, 77),
		Noise: d.LogBetween(0.001, 0.03), Firmware: sim.Firmware{RebinS: d.sometimes(0.15, 1, 8)},
	}
	if heart := &s.People[0].Heart; heart.MM > 0 {
		heart.SoundsMM = d.sometimes(0.93, 0.003, 0.05)
	}
	return s
}
