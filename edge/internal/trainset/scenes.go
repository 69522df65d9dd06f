package trainset

import (
	"fmt"
	"maps"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar/sim"
)

// Scene draws a scenario of the named kind, whose first person stays for its whole length.
func Scene(name string, seed, number uint64, rhythms Rhythms) (sim.Scenario, error) {
	scenes := map[string]func(drawer) sim.Scenario{
		"room": drawer.room, "cab": drawer.cab, "motion": drawer.motionScene, "sounds": drawer.soundsScene, "pulseless": drawer.pulseless,
		"ending": drawer.ending,
	}
	draw, ok := scenes[name]
	if !ok {
		return sim.Scenario{}, fmt.Errorf("there is no scene %q; choose from %q", name, slices.Sorted(maps.Keys(scenes)))
	}
	return draw(drawer{sim.NewDice(seed, number), rhythms}), nil
}

// room is as wide as the scenarios of the edge, less those in which no model is asked.
func (d drawer) room() sim.Scenario {
	for {
		s := d.scenario()
		if d.Chance(0.06) {
			s = Decoy(d.Uint64(), 0)
		}
		if len(s.People) != 1 {
			continue
		}
		s.People[0].Events = slices.DeleteFunc(s.People[0].Events, func(e sim.Event) bool {
			return e.Action == sim.ActionArrest || e.Action == sim.ActionVanish
		})
		return s
	}
}

// cab is long enough for a window of a minute, and mostly on the road.
func (d drawer) cab() sim.Scenario {
	s := d.room()
	s.DurationS, s.RoadMM = 75, d.sometimes(0.5, 0.005, 0.1)
	person := &s.People[0]
	for i := range person.Events {
		person.Events[i].AtS *= s.DurationS / clipS
	}
	if len(person.Heart.IntervalsMS) > 0 {
		person.Heart.IntervalsMS = d.rhythms.draw(d.Dice, person.Heart.BPM, s.DurationS)
	}
	return s
}

// ending is a room in which the heart stops. In half of them, a second chest in the same place breathes on.
func (d drawer) ending() sim.Scenario {
	s := d.room()
	person := &s.People[0]
	breathing := *person
	breathing.Events, breathing.Heart.MM, breathing.Heart.SoundsMM = nil, 0, 0
	person.Events = []sim.Event{{Action: sim.ActionArrest, AtS: d.Between(8, 28)}}
	if d.Chance(0.5) {
		s.People = append(s.People, breathing)
	}
	return s
}

// pulseless is a chest in which no heart shows. Most are clean, where a breath's harmonic is most like a slow pulse.
func (d drawer) pulseless() sim.Scenario {
	s := d.room()
	for clean := d.Chance(0.6); clean && s.People[0].Heart.MM != 0; {
		s = d.room()
	}
	s.People[0].Heart.MM, s.People[0].Heart.SoundsMM = 0, 0
	return s
}
