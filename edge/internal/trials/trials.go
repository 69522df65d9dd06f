// Package trials draws the simulated people on whom `make accuracy` tries every method, and `make bench` the alerts.
// No training run draws them.
package trials

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
)

// seed lies apart from those of training.
const seed = 7_000_001

// Scenario puts a person into a scene. A number is the same person in every scene.
func Scenario(scene string, number uint64, seconds float64) (sim.Scenario, error) {
	scenes := map[string]func(*sim.Scenario, sim.Dice){
		"stillness": func(*sim.Scenario, sim.Dice) {}, "deep-breathing": breatheDeeply, "body-movement": move,
		"road-vibration": drive, "heart-sounds": listen, "bedside": anyRadar,
	}
	change, ok := scenes[scene]
	if !ok {
		return sim.Scenario{}, fmt.Errorf("there is no scene %q; choose from %q", scene, slices.Sorted(maps.Keys(scenes)))
	}
	if !(seconds >= 1 && seconds <= 86400) {
		return sim.Scenario{}, fmt.Errorf("a trial lasts from a second to a day, not %g s", seconds)
	}
	dice := sim.NewDice(seed, number)
	s := sim.Scenario{
		Seed: seed + number, DurationS: seconds, People: []sim.Person{person(dice)},
		Radar: sim.Radar{Output: radar.KindRangeBins, FrameRateHz: 200, CarrierGHz: 77, BinM: 0.05, Samples: 26, Noise: 0.015},
	}
	change(&s, dice)
	return s, nil
}

func person(dice sim.Dice) sim.Person {
	return sim.Person{
		RangeM: dice.Between(0.7, 1), SwayMM: 0.3, TremorMM: dice.LogBetween(0.003, 0.015), TwitchesPerMin: 1,
		Heart: sim.Heart{
			BPM: dice.Between(52, 105), MM: dice.LogBetween(0.03, 0.15), Variation: dice.Between(0.015, 0.05), SoundsMM: dice.LogBetween(0.005, 0.03),
		},
		Breathing: sim.Breathing{PerMin: dice.Between(11, 20), MM: dice.Between(1.5, 5), Variation: 0.1, Rest: 0.15, Skew: 0.2},
	}
}

func breatheDeeply(s *sim.Scenario, dice sim.Dice) {
	s.People[0].Breathing.PerMin, s.People[0].Breathing.MM = dice.Between(7, 12), dice.Between(9, 14)
}

func move(s *sim.Scenario, dice sim.Dice) {
	p := &s.People[0]
	p.SwayMM, p.TwitchesPerMin = dice.Between(4, 12), 12
	for atS := dice.Between(15, 35); atS < s.DurationS; atS += dice.Between(20, 40) {
		p.Events = append(p.Events, sim.Event{Action: sim.ActionMove, AtS: atS, ForS: dice.Between(0.5, 2)})
	}
}

func drive(s *sim.Scenario, dice sim.Dice) { s.RoadMM = dice.LogBetween(0.02, 0.1) }

func listen(s *sim.Scenario, dice sim.Dice) {
	s.Radar = sim.Radar{Output: radar.KindDisplacement, FrameRateHz: 500, CarrierGHz: 24, Noise: 0.003}
	s.People[0].Heart.SoundsMM = dice.Between(0.01, 0.03)
}

func anyRadar(s *sim.Scenario, dice sim.Dice) {
	s.Radar.CarrierGHz, s.Radar.FrameRateHz = 60, []float64{20, 50, 100}[dice.IntN(3)]
	if s.Radar.FrameRateHz > 20 {
		s.Radar.Output, s.Radar.BinM, s.Radar.Samples = radar.KindDisplacement, 0, 0
	}
}

// BeatsS plays a scenario to its end, and gives the time of every beat of its first person.
func BeatsS(scenario sim.Scenario) (beatsS []float64, err error) {
	source, err := sim.New(scenario)
	if err != nil {
		return nil, err
	}
	// The simulator forgets old beats, so they are gathered on the way.
	const gatherEveryS = 10
	var frame radar.Frame
	for dueS, lastS := 0.0, math.Inf(-1); err == nil; {
		if err = source.Next(&frame); err == nil && frame.TimeS < dueS {
			continue
		}
		dueS += gatherEveryS
		for _, atS := range source.Truth(0).BeatsS {
			if atS > lastS {
				beatsS, lastS = append(beatsS, atS), atS
			}
		}
	}
	if !errors.Is(err, io.EOF) {
		return nil, err
	}
	return beatsS, nil
}
