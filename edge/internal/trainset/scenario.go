package trainset

import (
	"math"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
)

const (
	clipS       = 42
	chestRangeM = 1.0
)

// drawer draws scenarios, on purpose wider than any real room.
type drawer struct {
	sim.Dice
	rhythms Rhythms
}

// sometimes draws from low to high with the given probability, and is 0 otherwise.
func (d drawer) sometimes(probability, low, high float64) float64 {
	if !d.Chance(probability) {
		return 0
	}
	return d.LogBetween(low, high)
}

func pick[T any](d drawer, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d drawer) scenario() sim.Scenario {
	s := sim.Scenario{Seed: d.Uint64(), DurationS: clipS, Radar: d.radar()}
	if d.Chance(0.6) {
		s.Clutter = []sim.Clutter{{RangeM: chestRangeM + d.Between(-0.1, 0.2), Echo: d.LogBetween(0.05, 1.5)}}
	}
	switch kind := d.Float64(); {
	case kind < 0.11:
		d.empty(&s)
	case kind < 0.17:
		d.textbook(&s)
	case kind < 0.3:
		d.exerted(&s)
	default:
		d.lifelike(&s)
	}
	return s
}

func (d drawer) radar() sim.Radar {
	r := sim.Radar{CarrierGHz: pick(d, 60.0, 60, 77), Noise: d.LogBetween(0.003, 0.15), Jitter: d.sometimes(0.08, 0.05, 0.6), Lost: d.sometimes(0.04, 0.005, 0.08)}
	switch kind := d.Float64(); {
	case kind < 0.76:
		r.Output, r.FrameRateHz = radar.KindDisplacement, pick(d, 10, 10, 10, 20, 20, 50, 50, 80, d.LogBetween(10, 40), d.LogBetween(30, 120))
		r.CarrierGHz = pick(d, r.CarrierGHz, r.CarrierGHz, r.CarrierGHz, r.CarrierGHz, 24)
		r.Firmware = sim.Firmware{
			RebinS: d.sometimes(0.3, 1, 8), DeadZoneRad: d.sometimes(0.07, 0.02, 0.15), MeanRemovalS: d.sometimes(0.12, 3, 40),
			BlindRad: d.sometimes(0.18, 0.6, 3), Squelch: d.sometimes(0.12, 0.3, 0.8),
		}
	case kind < 0.81:
		r.Output, r.FrameRateHz, r.CarrierGHz = radar.KindCW, d.LogBetween(20, 120), 24
		r.IQGainError, r.IQSkewRad, r.Noise = d.Between(-0.15, 0.15), d.Between(-0.15, 0.15), r.Noise/3
	default:
		r.Output, r.FrameRateHz, r.BinM = radar.KindRangeBins, pick(d, 20, 20, 20, 10, d.LogBetween(10, 60)), d.Between(0.033, 0.07)
		r.Samples = int(1.4 * chestRangeM / r.BinM)
		if d.Chance(0.2) {
			r.CarrierGHz, r.Noise = 7.29, r.Noise/6
		}
	}
	return r
}

// empty fills a room with things that could be taken for a person.
func (d drawer) empty(s *sim.Scenario) {
	s.Radar.Noise = d.LogBetween(0.0005, 2)
	for i := range s.Clutter {
		s.Clutter[i].CreepMM, s.Clutter[i].SwayMM = d.sometimes(0.55, 0.003, 1.5), d.sometimes(0.35, 0.01, 2)
	}
	if d.Chance(0.3) {
		wanderer := sim.Clutter{RangeM: chestRangeM, Echo: 2, CreepMM: d.sometimes(0.6, 0.01, 2), SwayMM: d.sometimes(0.5, 0.02, 3)}
		s.Clutter, s.Radar.Noise = append(s.Clutter, wanderer), d.LogBetween(0.0005, 0.2)
	} else if d.Chance(0.6) {
		s.Fans = []sim.Fan{d.fan(d.LogBetween(0.3, 5))}
		s.Radar.Noise = min(s.Radar.Noise, d.LogBetween(0.002, 0.5))
	}
}

func (d drawer) fan(echo float64) sim.Fan {
	fan := sim.Fan{RangeM: chestRangeM + d.Between(-0.1, 0.1), Echo: echo, Hz: d.LogBetween(0.5, 40), MM: d.LogBetween(0.01, 2)}
	if d.Chance(0.15) {
		fan.Hz = d.LogBetween(0.08, 0.6)
	}
	if d.Chance(0.2) {
		fan.SweepS, fan.SweepMM, fan.Hz = d.Between(6, 20), d.LogBetween(0.3, 10), d.LogBetween(4, 40)
	}
	return fan
}

// textbook is a point with a clockwork breath and pulse, as on a test bench.
func (d drawer) textbook(s *sim.Scenario) {
	person := d.person()
	person.Patches, person.SwayMM, person.TremorMM, person.TwitchesPerMin = 1, 0, 0, 0
	person.Heart.MM, person.Heart.SoundsMM = d.LogBetween(0.02, 0.4), 0
	person.Heart.Shape = pick(d, sim.ShapeSine, sim.ShapeSine, sim.ShapeSwell, sim.ShapeSwell, sim.ShapeWavelets)
	person.Heart.Variation *= pick(d, 0, 0.3)
	person.Breathing = sim.Breathing{PerMin: person.Breathing.PerMin, MM: person.Breathing.MM, Skew: d.sometimes(0.3, 0.05, 0.4)}
	s.People, s.Radar.Firmware, s.Radar.Noise = []sim.Person{person}, sim.Firmware{}, s.Radar.Noise*d.LogBetween(0.1, 1)
	if d.Chance(0.7) {
		s.Clutter = nil
	}
}

// exerted is someone out of breath, whose chest outruns a slow radar.
func (d drawer) exerted(s *sim.Scenario) {
	person := d.person()
	person.Breathing.PerMin, person.Breathing.MM, person.Breathing.Rest = d.LogBetween(11, 38), d.LogBetween(2.5, 13), d.Between(0, 0.15)
	person.Heart.MM, person.TremorMM = d.LogBetween(0.03, 0.35), d.LogBetween(0.01, 0.2)
	s.People = []sim.Person{person}
	s.Radar.FrameRateHz = pick(d, 10, 10, 20, s.Radar.FrameRateHz)
}

func (d drawer) lifelike(s *sim.Scenario) {
	s.People = []sim.Person{d.person()}
	s.RoadMM = d.sometimes(0.06, 0.005, 0.15)
	switch other := d.Float64(); {
	case other < 0.05:
		s.Fans = []sim.Fan{d.fan(d.LogBetween(0.05, 0.7))}
	case other < 0.11:
		second := d.person()
		second.RangeM, second.Echo = chestRangeM+d.Between(-0.12, 0.15), d.LogBetween(0.6, 1.4)
		second.Heart.MM = s.People[0].Heart.MM * d.LogBetween(0.7, 1.4)
		s.People[0].Events, second.Events = nil, nil
		s.People = append(s.People, second)
	}
}

func (d drawer) person() sim.Person {
	p := sim.Person{
		RangeM: chestRangeM + d.Between(-0.04, 0.04), Patches: pick(d, 1, 2, 2, 3, 3, 4, 5), Heart: d.heart(), Breathing: d.breathing(),
		SwayMM: d.LogBetween(0.03, 1.5), TwitchesPerMin: d.sometimes(0.5, 1, 15),
	}
	p.TremorMM = min(p.Heart.MM*d.LogBetween(0.04, 1.3), 0.15)
	p.Events = d.events(p)
	return p
}

func (d drawer) heartBPM() float64 {
	if d.Chance(0.5) {
		return min(max(74*math.Exp(0.23*d.NormFloat64()), 35), 160)
	}
	return d.LogBetween(28.5, 208)
}

func (d drawer) heart() sim.Heart {
	h := sim.Heart{BPM: d.heartBPM(), MM: d.LogBetween(0.008, 0.25), Variation: d.LogBetween(0.007, 0.075)}
	h.Shape = pick(d, "", "", "", "", sim.ShapeSwell, sim.ShapeWavelets, sim.ShapeWavelets, sim.ShapeRinging)
	h.SoundsMM = d.sometimes(0.7, 0.001, 0.03)
	switch rhythm := d.Float64(); {
	case rhythm < 0.12:
		h.Irregularity = d.Between(0.08, 0.26)
	case rhythm < 0.27:
		h.IntervalsMS = d.rhythms.draw(d.Dice, h.BPM, clipS)
	case h.BPM > 110:
		h.Variation /= 2
	}
	return h
}

func (d drawer) breathing() sim.Breathing {
	b := sim.Breathing{
		PerMin: d.LogBetween(9, 27), MM: d.LogBetween(0.3, 9), Variation: d.LogBetween(0.02, 0.25),
		Rest: d.Between(0, 0.35), Skew: d.Between(0, 0.45), WaxingS: d.sometimes(0.02, 30, 70),
	}
	if d.Chance(0.25) {
		b.PerMin = d.LogBetween(3.7, 50)
	}
	// Quick breaths are shallow.
	b.MM = math.Min(b.MM, 220/b.PerMin)
	return b
}

func (d drawer) events(p sim.Person) (events []sim.Event) {
	add := func(probability float64, event sim.Event) {
		if d.Chance(probability) {
			events = append(events, event)
		}
	}
	add(0.2, sim.Event{Action: sim.ActionPause, AtS: d.Between(3, 32), ForS: d.Between(7, 35)})
	add(0.04, sim.Event{Action: sim.ActionPause})
	add(0.13, sim.Event{Action: sim.ActionMove, AtS: d.Between(0, 32), ForS: d.LogBetween(0.5, 12)})
	add(0.15, sim.Event{Action: sim.ActionBreathRate, AtS: d.Between(0, 30), ForS: 10, To: p.Breathing.PerMin * d.LogBetween(0.7, 1.4)})
	if endS := d.Between(10, 32); d.Chance(0.1) {
		struggleS := d.Between(2, 9)
		add(0.4, sim.Event{Action: sim.ActionMove, AtS: endS - struggleS, ForS: struggleS})
		add(1, sim.Event{Action: pick(d, sim.ActionVanish, sim.ActionArrest), AtS: endS})
	}
	switch {
	case len(p.Heart.IntervalsMS) > 0:
	case d.Chance(0.08):
		to := pick(d, d.heartBPM(), min(p.Heart.BPM*d.Between(1.8, 2.2), 205), max(p.Heart.BPM*d.Between(0.45, 0.55), 29))
		add(1, sim.Event{Action: sim.ActionHeartRate, AtS: d.Between(10, 28), To: to})
	default:
		to := min(max(p.Heart.BPM*d.LogBetween(0.85, 1.17), 28), 210)
		add(0.35, sim.Event{Action: sim.ActionHeartRate, AtS: d.Between(0, 25), ForS: d.Between(8, 30), To: to})
	}
	return events
}
