package uarttest

import (
	"errors"
	"io"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
)

// The person of [Sleeper].
const (
	SleeperBPM    = 66
	SleeperPerMin = 14
	SleeperRangeM = 1.1
)

// Sleeper is a scene with one still person. A stand-in puts its own radar in.
func Sleeper() sim.Scenario {
	return sim.Scenario{Seed: 1, People: []sim.Person{{
		RangeM: SleeperRangeM, Patches: 1,
		Heart:     sim.Heart{BPM: SleeperBPM, MM: 0.1, Variation: 0.02},
		Breathing: sim.Breathing{PerMin: SleeperPerMin, MM: 3, Variation: 0.03, Rest: 0.15},
	}}}
}

// Scene plays the simulator for a stand-in.
type Scene struct {
	scenario sim.Scenario
	source   *sim.Source
	frame    radar.Frame
	startS   float64
	ended    bool
}

// NewScene starts a scenario at a time, as a radar sees it. It panics if either is invalid, which is a fault in the test.
func NewScene(scenario sim.Scenario, sensor sim.Radar, startS float64) *Scene {
	scenario.Radar = sensor
	source, err := sim.New(scenario)
	if err != nil {
		panic(err)
	}
	s := &Scene{scenario: scenario, source: source, startS: startS}
	s.advance()
	return s
}

func (s *Scene) advance() { s.ended = errors.Is(s.source.Next(&s.frame), io.EOF) }

// Play gives each frame that has fallen due.
func (s *Scene) Play(nowS float64, see func(*radar.Frame)) {
	for ; !s.ended && s.startS+s.frame.TimeS <= nowS; s.advance() {
		see(&s.frame)
	}
}

// Subject is what a perfect module would say of the first person; all 0 while they are away.
type Subject struct {
	Present                 bool
	HRBPM, RRPerMin, RangeM float64
}

// Subject gives the truth at the frame being seen.
func (s *Scene) Subject() Subject {
	if len(s.scenario.People) == 0 {
		return Subject{}
	}
	truth := s.source.Truth(0)
	if !truth.Present {
		return Subject{}
	}
	return Subject{true, truth.HeartBPM(s.frame.TimeS-5, s.frame.TimeS), s.scenario.People[0].Breathing.PerMin, truth.RangeM}
}

// Record gives what a wire carries in a time, as a log of a port holds it.
func Record(wire *Wire, fromS, toS float64) (log []byte) {
	for nowS := fromS; nowS < toS; nowS += 0.25 {
		log = append(log, wire.Carry(min(nowS+0.25, toS), 0)...)
	}
	return log
}
