//go:build !race

package pipeline_test

import (
	"testing"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/shared/wire"
)

func eachRangeRadar(t *testing.T, story func(t *testing.T, seed uint64, r sim.Radar)) {
	t.Helper()
	for _, name := range []string{"range bins", "uwb"} {
		t.Run(name, func(t *testing.T) { eachSeed(t, func(t *testing.T, seed uint64) { story(t, seed, radars()[name]) }) })
	}
}

func visitor(rangeM float64, events ...sim.Event) sim.Person {
	p := person(rangeM, 96, 21, events...)
	p.Away, p.Echo = true, 2
	return p
}

func merged(r wire.Reading) bool { return r.Reason == wire.ReasonPeopleMerged && noRate(r) }

func TestBreathingWinsOverStrongerEchoes(t *testing.T) {
	t.Parallel()
	eachRangeRadar(t, func(t *testing.T, seed uint64, r sim.Radar) {
		scenario := furnished(seed, 60, r, person(1.9, 66, 15))
		scenario.Fans = []sim.Fan{{RangeM: 0.8, Echo: 3, Hz: 21.2, MM: 1}}
		seconds := simulate(t, scenario)
		seconds.always(t, 25, 60, "the chest's range", func(r wire.Reading) bool { return near(r.RangeM, 1.9, 0.18) })
		seconds.expect(t, 25, 60, 0.8, "the pulse", heart(66))
	})
}

func TestTwoPeopleAreTwoTracks(t *testing.T) {
	t.Parallel()
	eachRangeRadar(t, func(t *testing.T, seed uint64, r sim.Radar) {
		seconds := simulate(t, furnished(seed, 70, r, person(1, 60, 12), person(1.6, 90, 19)))
		seconds.expect(t, 30, 70, 0.8, "the nearer pulse", heart(60))
		var others timeline
		for _, second := range seconds[29:] {
			if len(second.Others) != 1 || second.Others[0].Track != 2 {
				t.Fatalf("second %d has others %+v, want track 2 alone", second.Subject.TimeS, second.Others)
			}
			others = append(others, pipeline.Second{Subject: second.Others[0]})
		}
		others.expect(t, 1, len(others), 0.8, "the farther pulse", heart(90))
		others.expect(t, 1, len(others), 0.8, "the farther breath", breathing(19))
	})
}

func TestAPassengerOutsideTheZoneIsNeverTheSubject(t *testing.T) {
	t.Parallel()
	eachRangeRadar(t, func(t *testing.T, seed uint64, r sim.Radar) {
		passenger := person(1.4, 96, 21)
		passenger.Echo = 6
		source := open(t, furnished(seed, 120, r, passenger, visitor(0.7)))
		seconds := play(t, source, pipeline.Options{ZoneNearM: 0.4, ZoneFarM: 1})
		seconds.always(t, 1, 120, "no rate", noRate)
		seconds.always(t, 20, 120, "absent", state(wire.StateAbsent))

		source = open(t, furnished(seed, 60, r, passenger, person(0.7, 60, 12)))
		seconds = play(t, source, pipeline.Options{ZoneNearM: 0.4, ZoneFarM: 1})
		seconds.expect(t, 25, 60, 0.8, "the driver's pulse", heart(60))
	})
}

func TestThePartnerDoesNotInheritTheTrack(t *testing.T) {
	t.Parallel()
	eachRangeRadar(t, func(t *testing.T, seed uint64, r sim.Radar) {
		subject := person(1, 60, 12, sim.Event{AtS: 50, Action: sim.ActionLeave}, sim.Event{AtS: 150, Action: sim.ActionEnter})
		partner := person(1.7, 96, 21, sim.Event{AtS: 100, Action: sim.ActionMove, ForS: 4})
		seconds := simulate(t, furnished(seed, 210, r, subject, partner))
		seconds.always(t, 55, 150, "no rate", noRate)
		seconds.expect(t, 75, 149, 0.8, "absent", state(wire.StateAbsent))
		seconds.expect(t, 190, 210, 0.8, "the subject's pulse", heart(60))
	})
}

func TestACarerAtTheBedsideGivesNoRateAndSaysWhy(t *testing.T) {
	t.Parallel()
	eachRangeRadar(t, func(t *testing.T, seed uint64, r sim.Radar) {
		carer := visitor(1.3, sim.Event{AtS: 40, Action: sim.ActionEnter}, sim.Event{AtS: 120, Action: sim.ActionLeave})
		seconds := simulate(t, furnished(seed, 180, r, person(1.2, 60, 12), carer))
		seconds.always(t, 1, 180, "the subject's pulse or none", heartOrNone(60))
		seconds.always(t, 1, 180, "the subject's breath or none", breathingOrNone(12))
		// After a minute of the subject's own clear pulse, the echo counts as theirs again.
		seconds.always(t, 50, 105, "merged", merged)
		seconds.always(t, 20, 180, "track 1, breathing", func(r wire.Reading) bool { return r.Track == 1 && !paused(r) })
		seconds.expect(t, 155, 180, 0.8, "the subject's pulse", heart(60))
	})
}

func TestACarerWhoStandsApartIsAnotherTrack(t *testing.T) {
	t.Parallel()
	for name, rangeM := range map[string]float64{"behind": 2, "before": 0.6} {
		t.Run(name, func(t *testing.T) {
			eachRangeRadar(t, func(t *testing.T, seed uint64, r sim.Radar) {
				seconds := simulate(t, furnished(seed, 120, r, person(1.3, 60, 12), visitor(rangeM, sim.Event{AtS: 40, Action: sim.ActionEnter})))
				seconds.always(t, 1, 120, "the subject's pulse or none", heartOrNone(60))
				seconds.expect(t, 80, 120, 0.8, "the subject's pulse", heart(60))
			})
		})
	}
}

func TestAPartnerWhoRollsCloseGivesNoRate(t *testing.T) {
	t.Parallel()
	eachRangeRadar(t, func(t *testing.T, seed uint64, r sim.Radar) {
		partner := person(1.8, 96, 21, sim.Event{AtS: 50, Action: sim.ActionWalk, To: 1.15})
		seconds := simulate(t, furnished(seed, 130, r, person(1.1, 60, 12), partner))
		seconds.always(t, 1, 130, "the subject's pulse or none", heartOrNone(60))
		seconds.always(t, 1, 115, "the subject's breath or none", breathingOrNone(12))
		seconds.always(t, 60, 110, "merged", merged)
	})
}
