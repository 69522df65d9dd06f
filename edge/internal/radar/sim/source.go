package sim

import (
	"io"
	"math"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/shared/wire"
)

// reflector is a point that returns the radar's wave.
type reflector struct {
	rangeM, echo float64
	// bearing is the sine of the angle off the radar's axis.
	bearing float64
}

// Source plays a scenario as fast as it is read.
type Source struct {
	scenario Scenario
	dice     Dice
	sensor   *sensor
	bodies   []*body
	road     [3]*wobble
	creepsMM []float64
	draughts []*wobble
	scene    []reflector
	frames   int64
	lost     int64
	timeS    float64
}

var _ radar.Source = (*Source)(nil)

// New checks a scenario and sets it up.
func New(scenario Scenario) (*Source, error) {
	if err := scenario.validate(); err != nil {
		return nil, err
	}
	dice, rateHz := NewDice(scenario.Seed, 0), scenario.Radar.FrameRateHz
	s := &Source{
		scenario: scenario, dice: dice, sensor: newSensor(scenario.Radar, NewDice(scenario.Seed, 1)),
		// The body on its seat, the wheels on their springs, and the changing road surface.
		road: [3]*wobble{
			newWobble(dice, dice.Between(1.2, 5), 1.2, rateHz), newWobble(dice, dice.Between(9, 14), 3, rateHz), newWobble(dice, 0, 0.1, rateHz),
		},
	}
	for i, person := range scenario.People {
		s.bodies = append(s.bodies, newBody(person, NewDice(scenario.Seed, uint64(2+i)), scenario))
	}
	for range scenario.Clutter {
		s.creepsMM = append(s.creepsMM, dice.Between(0, 20))
		s.draughts = append(s.draughts, newWobble(dice, 0, dice.LogBetween(0.03, 2), rateHz))
	}
	return s, nil
}

// Profile describes the simulated radar.
func (s *Source) Profile() radar.Profile { return s.sensor.profile }

// Origin marks the data as simulated.
func (s *Source) Origin() wire.Origin { return wire.OriginSimulated }

// Counters tells how many frames were given and lost.
func (s *Source) Counters() radar.Counters {
	return radar.Counters{Frames: s.frames - s.lost, Lost: s.lost}
}

// Close does nothing.
func (s *Source) Close() error { return nil }

// Next gives the next frame that is not lost.
func (s *Source) Next(frame *radar.Frame) error {
	settings := s.scenario.Radar
	for {
		timeS := float64(s.frames) / settings.FrameRateHz
		if s.scenario.DurationS > 0 && timeS > s.scenario.DurationS {
			return io.EOF
		}
		first := s.frames == 0
		if !first {
			timeS += settings.Jitter * s.dice.Between(-0.5, 0.5) / settings.FrameRateHz
		}
		s.frames++
		s.advance(timeS)
		if first || !s.dice.Chance(settings.Lost) {
			frame.TimeS = timeS
			s.sensor.draw(frame, s.scene)
			return nil
		}
		s.lost++
	}
}

func (s *Source) advance(timeS float64) {
	elapsedS := timeS - s.timeS
	s.timeS, s.scene = timeS, s.scene[:0]
	shakeMM := 0.0
	if s.scenario.RoadMM > 0 {
		shakeMM = s.scenario.RoadMM * (s.road[0].step() + 0.3*s.road[1].step()) * math.Exp(0.4*s.road[2].step())
	}
	for _, b := range s.bodies {
		s.scene = b.step(s.scene, timeS, elapsedS, shakeMM)
	}
	for _, fan := range s.scenario.Fans {
		mm := fan.MM * math.Sin(2*math.Pi*fan.Hz*timeS+1)
		if fan.SweepS > 0 {
			mm += fan.SweepMM * math.Sin(2*math.Pi*timeS/fan.SweepS)
		}
		s.scene = append(s.scene, reflector{fan.RangeM + mm/1000, fan.Echo, 0.5})
	}
	for i, clutter := range s.scenario.Clutter {
		s.creepsMM[i] += clutter.CreepMM * math.Sqrt(elapsedS) * s.dice.NormFloat64()
		mm := s.creepsMM[i] + clutter.SwayMM*s.draughts[i].step()
		s.scene = append(s.scene, reflector{clutter.RangeM + mm/1000, clutter.Echo, -0.4})
	}
}
