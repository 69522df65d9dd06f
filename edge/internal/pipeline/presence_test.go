//go:build !race

package pipeline_test

import (
	"fmt"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestNobodyHasNoRate(t *testing.T) {
	t.Parallel()
	rooms := map[string]sim.Scenario{
		"noise":               {},
		"wall":                {Clutter: []sim.Clutter{{RangeM: 1, Echo: 2}}},
		"drifting wall":       {Clutter: []sim.Clutter{{RangeM: 1, Echo: 2, CreepMM: 0.2}}},
		"fan":                 {Fans: []sim.Fan{{RangeM: 1, Echo: 2, Hz: 23.7, MM: 1}}},
		"fan like a pulse":    {Fans: []sim.Fan{{RangeM: 1, Echo: 2, Hz: 1.2, MM: 0.2}}},
		"fan that also turns": {Fans: []sim.Fan{{RangeM: 1, Echo: 2, Hz: 17, MM: 0.1, SweepS: 10, SweepMM: 3}}},
	}
	for name, room := range rooms {
		t.Run(name, func(t *testing.T) {
			eachRadar(t, func(t *testing.T, seed uint64, r sim.Radar) {
				room.Seed, room.DurationS, room.Radar = seed, 90, r
				seconds := simulate(t, room)
				seconds.always(t, 1, 90, "no rate", noRate)
				seconds.always(t, 1, 90, "nobody still", not(state(wire.StateStill)))
				seconds.expect(t, 30, 90, 0.9, "absent", state(wire.StateAbsent))
			})
		})
	}
}

// It may pass for someone whose pulse does not show, but it has no rate.
func TestAMachineAsSlowAsABreathHasNoRate(t *testing.T) {
	t.Parallel()
	eachRadar(t, func(t *testing.T, seed uint64, r sim.Radar) {
		scenario := sim.Scenario{Seed: seed, DurationS: 90, Radar: r, Fans: []sim.Fan{{RangeM: 1, Echo: 2, Hz: 0.25, MM: 1}}}
		simulate(t, scenario).always(t, 1, 90, "no rate", noRate)
	})
}

func TestLeavingAndComingBack(t *testing.T) {
	t.Parallel()
	eachRadar(t, func(t *testing.T, seed uint64, r sim.Radar) {
		seconds := simulate(t, furnished(seed, 160, r,
			person(1.2, 66, 15, sim.Event{AtS: 40, Action: sim.ActionLeave}, sim.Event{AtS: 100, Action: sim.ActionEnter})))
		seconds.expect(t, 25, 40, 0.8, "the pulse", heart(66))
		seconds.expect(t, 41, 44, 0.5, "moving", state(wire.StateMoving))
		seconds.always(t, 46, 100, "no rate", noRate)
		seconds.always(t, 70, 99, "absent", state(wire.StateAbsent))
		seconds.always(t, 1, 160, "no pause", not(paused))
		seconds.expect(t, 140, 160, 0.8, "the pulse", heart(66))
	})
}

func TestRatesStopWhenTheEchoEnds(t *testing.T) {
	t.Parallel()
	eachRadar(t, func(t *testing.T, seed uint64, r sim.Radar) {
		seconds := simulate(t, furnished(seed, 90, r, person(1.2, 66, 15, sim.Event{AtS: 40, Action: sim.ActionVanish})))
		seconds.always(t, 49, 90, "no rate", noRate)
	})
}

func TestAStoppedHeartIsNoEmptyBed(t *testing.T) {
	t.Parallel()
	eachRadar(t, func(t *testing.T, seed uint64, r sim.Radar) {
		seconds := simulate(t, furnished(seed, 650, r, person(1.2, 66, 15, sim.Event{AtS: 40, Action: sim.ActionArrest})))
		seconds.always(t, 20, 650, "still", state(wire.StateStill))
		seconds.always(t, 50, 650, "no rate", noRate)
		seconds.always(t, 52, 650, "a rising pause", func(r wire.Reading) bool { return near(r.PauseS, float64(r.TimeS-40), 5) })
	})
}

func TestAnArrestAfterAStruggleIsNoEmptyBed(t *testing.T) {
	t.Parallel()
	eachSeed(t, func(t *testing.T, seed uint64) {
		seconds := simulate(t, furnished(seed, 150, rangeBins(),
			person(1.2, 66, 15, sim.Event{AtS: 40, Action: sim.ActionMove, ForS: 8}, sim.Event{AtS: 48, Action: sim.ActionArrest})))
		seconds.always(t, 20, 150, "not absent", not(state(wire.StateAbsent)))
		seconds.always(t, 65, 150, "a rising pause", func(r wire.Reading) bool { return near(r.PauseS, float64(r.TimeS-48), 8) })
	})
}

func TestABreathingPauseIsTimedAndEnds(t *testing.T) {
	t.Parallel()
	eachRadar(t, func(t *testing.T, seed uint64, r sim.Radar) {
		seconds := simulate(t, furnished(seed, 160, r, person(1.2, 66, 15, sim.Event{AtS: 40, Action: sim.ActionPause, ForS: 80})))
		seconds.always(t, 1, 42, "no pause", not(paused))
		seconds.always(t, 52, 120, "a rising pause", func(r wire.Reading) bool { return near(r.PauseS, float64(r.TimeS-40), 5) })
		seconds.always(t, 50, 120, "no breathing rate", func(r wire.Reading) bool { return r.RRPerMin == nil })
		seconds.expect(t, 50, 120, 0.7, "the pulse", heart(66))
		seconds.always(t, 128, 160, "no pause", not(paused))
		seconds.expect(t, 145, 160, 0.9, "breathing", breathing(15))
	})
}

func TestAPauseThatBeganBeforeTheStartIsFound(t *testing.T) {
	t.Parallel()
	eachSeed(t, func(t *testing.T, seed uint64) {
		p := person(1.2, 66, 15, sim.Event{Action: sim.ActionPause}, sim.Event{Action: sim.ActionHeartRate, To: 56, ForS: 40})
		simulate(t, furnished(seed, 60, module(), p)).expect(t, 40, 60, 0.8, "a pause", paused)
	})
}

func TestTurningOverKeepsTheTrack(t *testing.T) {
	t.Parallel()
	for _, forS := range []float64{2, 10} {
		t.Run(fmt.Sprint(forS, " s"), func(t *testing.T) {
			eachRadar(t, func(t *testing.T, seed uint64, r sim.Radar) {
				seconds := simulate(t, furnished(seed, 100, r, person(1.2, 66, 15, sim.Event{AtS: 40, Action: sim.ActionMove, ForS: forS})))
				seconds.expect(t, 41, 40+int(forS), 0.5, "moving", state(wire.StateMoving))
				seconds.always(t, 20, 100, "track 1, breathing", func(r wire.Reading) bool { return r.Track == 1 && !paused(r) })
				seconds.expect(t, 75, 100, 0.8, "the pulse", heart(66))
			})
		})
	}
}
