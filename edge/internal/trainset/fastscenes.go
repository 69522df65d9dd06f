package trainset

import (
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
)

// motionScene is someone who moves before a fast radar with range bins.
func (d drawer) motionScene() sim.Scenario {
	s := d.room()
	s.Radar = sim.Radar{Output: radar.KindRangeBins, FrameRateHz: 200, CarrierGHz: 60, BinM: 0.05, Samples: 28, Noise: s.Radar.Noise}
	s.People[0].Events = append(s.People[0].Events, sim.Event{Action: sim.ActionMove, AtS: d.Between(8, 32), ForS: d.LogBetween(0.5, 8)})
	return s
}

// soundsScene is someone at rest before a radar that is fast and clean enough for heart sounds.
func (d drawer) soundsScene() sim.Scenario {
	s := d.room()
	s.Radar = sim.Radar{Output: radar.KindDisplacement, FrameRateHz: 500, CarrierGHz: 60, Noise: d.LogBetween(0.002, 0.03)}
	s.People[0].Heart.SoundsMM = d.LogBetween(0.003, 0.03)
	return s
}
