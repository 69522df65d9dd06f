package trials

import (
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/shared/rules"
)

const (
	healthySeed, emergencySeed = 7_100_001, 7_200_001
	minuteS, hourS             = 60, 3600

	sleepers, drivers = 27, 12
	// HealthyPeople make 240 hours: sleepers of eight hours each, then drivers of two.
	HealthyPeople = sleepers + drivers
	// KindsOfEmergency is the period at which [Emergency] repeats its kinds.
	KindsOfEmergency = 6
)

// atRest puts someone with ordinary rates before one of three radars.
func atRest(seed, number uint64) (sim.Scenario, sim.Dice) {
	dice := sim.NewDice(seed, number)
	p := person(dice)
	p.RangeM, p.TwitchesPerMin = dice.Between(0.7, 1.4), dice.Between(0.1, 1)
	p.Heart.BPM = dice.Between(50, 95)
	radars := []sim.Radar{
		{Output: radar.KindRangeBins, FrameRateHz: 20, CarrierGHz: 60, Samples: 96, BinM: 0.05, Noise: 0.004},
		{Output: radar.KindDisplacement, FrameRateHz: 20, CarrierGHz: 60, Noise: 0.01},
		{Output: radar.KindDisplacement, FrameRateHz: 50, CarrierGHz: 77, Noise: 0.01},
	}
	s := sim.Scenario{Seed: seed + number, People: []sim.Person{p}, Radar: radars[dice.IntN(len(radars))]}
	if s.Radar.Output == radar.KindRangeBins {
		s.Clutter = []sim.Clutter{{RangeM: dice.Between(0.5, 1.6), Echo: 0.5}, {RangeM: 3.2, Echo: 3}}
	}
	return s, dice
}

// Healthy gives a night or a drive on which nobody should be paged.
func Healthy(number uint64) sim.Scenario {
	s, dice := atRest(healthySeed, number)
	s.DurationS = 8 * hourS
	driving := number%HealthyPeople >= sleepers
	if driving {
		s.DurationS, s.RoadMM = 2*hourS, dice.LogBetween(0.01, 0.05)
	}
	p := &s.People[0]
	for atS := dice.Between(2, 10) * minuteS; atS < s.DurationS; atS += dice.Between(2, 10) * minuteS {
		event := sim.Event{AtS: atS, Action: sim.ActionMove, ForS: dice.Between(2, 15)}
		switch draw := dice.IntN(40); {
		case draw < 10:
			event.Action, event.To, event.ForS = sim.ActionHeartRate, p.Heart.BPM*dice.Between(0.92, 1.15), 60
		case draw < 16:
			event.Action, event.To, event.ForS = sim.ActionBreathRate, p.Breathing.PerMin*dice.Between(0.92, 1.1), 60
		case draw < 20 && !driving:
			event.Action, event.ForS = sim.ActionPause, dice.Between(8, 18)
		case draw == 20 && !driving:
			p.Events = append(p.Events, sim.Event{AtS: atS, Action: sim.ActionLeave})
			atS += dice.Between(3, 15) * minuteS
			event = sim.Event{AtS: atS, Action: sim.ActionEnter}
		}
		p.Events = append(p.Events, event)
	}
	return s
}

// Crisis is a scenario in which a critical rule of the presets must hold.
type Crisis struct {
	sim.Scenario
	Kind rules.Kind
	// OnsetS is when the person passes the rule's limit, and DurationS is how long the rule then waits.
	OnsetS, DurationS float64
}

// Emergency gives a sudden change that lies clearly past a limit, after a calm start.
func Emergency(number uint64) Crisis {
	s, dice := atRest(emergencySeed, number)
	c := Crisis{Scenario: s, OnsetS: dice.Between(60, 120), DurationS: 60}
	event := sim.Event{AtS: c.OnsetS}
	switch number % KindsOfEmergency {
	case 0:
		c.Kind, event.Action, event.To = rules.HeartRateHigh, sim.ActionHeartRate, dice.Between(138, 180)
	case 1:
		c.Kind, event.Action, event.To = rules.HeartRateLow, sim.ActionHeartRate, dice.Between(30, 38)
	case 2:
		c.Kind, event.Action, event.To, c.DurationS = rules.BreathingRateHigh, sim.ActionBreathRate, dice.Between(27, 40), 120
	case 3:
		c.Kind, event.Action, event.To, c.DurationS = rules.BreathingRateLow, sim.ActionBreathRate, dice.Between(5, 7.2), 120
	case 4:
		c.Kind, event.Action = rules.BreathingPause, sim.ActionPause
	default:
		c.Kind, event.Action = rules.BreathingPause, sim.ActionArrest
	}
	c.People[0].Events, c.Scenario.DurationS = []sim.Event{event}, c.OnsetS+c.DurationS+90
	return c
}
