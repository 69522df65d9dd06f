package timeline_test

import (
	"fmt"
	"testing"
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/history/timeline"
	"github.com/farpulse/farpulse/shared/wire"
)

func london() *time.Location { return ct.Must(time.LoadLocation("Europe/London")) }

// told gives a night in words, with its times on the wall clock.
func told(n timeline.Night) string {
	clock := func(at time.Time) string {
		if at.IsZero() {
			return "?"
		}
		return at.In(london()).Format("15:04")
	}
	length := func(seconds int) time.Duration { return time.Duration(seconds) * time.Second }
	return fmt.Sprintf("%s to %s, bed %v, out %d for %v, watched %v, rates %s %s, pauses %s up to %g", clock(n.ToBedAt), clock(n.UpAt), length(n.InBedS),
		n.TimesOut, length(n.OutS), length(n.WatchedS), asJSON(n.RestingHRBPM), asJSON(n.RestingRRPerMin), asJSON(n.Pauses), n.LongestPauseS)
}

func TestNights(t *testing.T) {
	away, asleep, nothing := in(wire.StateAbsent), resting(60), scene{}
	evening := func() *script { return from("2026-01-10T18:00:00Z") }
	abed := func() *script { return evening().then("4h", away).then("4h", asleep) }
	for name, c := range map[string]struct {
		*script
		want string
	}{
		"twice out of bed": {
			abed().then("5m", away).then("1h55m", resting(50)).then("70m", away).then("110m", in(wire.StateMoving)).then("5h", away),
			"22:00 to 07:00, bed 7h45m0s, out 2 for 1h15m0s, watched 18h0m0s, rates 56.8 11.4, pauses 0 up to 0",
		},
		"a flicker is no time out, and 30 s is": {
			abed().then("29s", away).then("59m31s", asleep).then("30s", away).then("3h59m30s", asleep).then("1h", away),
			"22:00 to 07:00, bed 8h59m30s, out 1 for 30s, watched 14h0m0s, rates 60 12, pauses 0 up to 0",
		},
		"someone who passes the empty bed ends no time out": {
			abed().then("10m", away).then("20s", in(wire.StateMoving)).then("9m40s", away).then("4h40m", asleep).then("1h", away),
			"22:00 to 07:00, bed 8h40m0s, out 1 for 20m0s, watched 14h0m0s, rates 60 12, pauses 0 up to 0",
		},
		"naps are not the night": {
			evening().then("1h", resting(90)).then("3h", away).then("9h", asleep).then("1h", away).then("2h", resting(90)),
			"22:00 to 07:00, bed 9h0m0s, out 0 for 0s, watched 16h0m0s, rates 60 12, pauses 0 up to 0",
		},
		"but going back to bed is": {
			abed().then("5h", asleep).then("59m", away).then("1m", asleep).then("1h", asleep).then("1h", away),
			"22:00 to 09:00, bed 10h1m0s, out 1 for 59m0s, watched 16h0m0s, rates 60 12, pauses 0 up to 0",
		},
		"a gap and a fault are neither in bed nor out": {
			abed().then("1h", nothing).then("1h", in(wire.StateFault)).then("3h", asleep).then("1h", away),
			"22:00 to 07:00, bed 7h0m0s, out 0 for 0s, watched 12h0m0s, rates 60 12, pauses 0 up to 0",
		},
		"times that nobody saw are not given": {
			evening().then("3h", away).then("1h", nothing).then("8h", asleep).then("6m", nothing).then("1h", away),
			"? to ?, bed 8h0m0s, out 0 for 0s, watched 12h0m0s, rates 60 12, pauses 0 up to 0",
		},
		"a pause is counted once, also if the chest fades from view": {
			abed().then("1s", paused(wire.StateStill, 9.9)).then("59s", asleep).then("5s", paused(wire.StateStill, 14)).then("55s", asleep).
				then("10s", paused(wire.StateStill, 19)).then("40s", paused(wire.StateAbsent, 59)).then("10s", nothing).then("1s", paused(wire.StateStill, 70)).
				then("4h56m59s", asleep).then("1h", away),
			"22:00 to 07:00, bed 8h59m10s, out 0 for 0s, watched 13h59m10s, rates 60 12, pauses 2 up to 70",
		},
		"an echo alone is nobody in bed": {
			evening().then("4h", away).then("9h", in(wire.StateSettling)).then("1h", away),
			"? to ?, bed 0s, out 0 for 0s, watched 5h0m0s, rates null null, pauses null up to 0",
		},
		"too few rates give none": {
			evening().then("4h", away).then("9m59s", asleep).then("8h50m1s", in(wire.StateStill)).then("1h", away),
			"22:00 to 07:00, bed 9h0m0s, out 0 for 0s, watched 14h0m0s, rates null null, pauses 0 up to 0",
		},
		"a late sleeper": {
			evening().then("1h", resting(90)).then("11h30m", away).then("4h", asleep).then("1h", away),
			"06:30 to 10:30, bed 4h0m0s, out 0 for 0s, watched 17h30m0s, rates 60 12, pauses 0 up to 0",
		},
		"out at night is not up": {abed().then("20m", away), "22:00 to ?, bed 4h0m0s, out 1 for 20m0s, watched 8h20m0s, rates 60 12, pauses 0 up to 0"},
		"no data":                {evening().then("18h", nothing), "? to ?, bed 0s, out 0 for 0s, watched 0s, rates null null, pauses null up to 0"},
	} {
		t.Run(name, func(t *testing.T) {
			ct.Equal(t, "the night", told(timeline.NightOf(ct.Must(timeline.ParseDate("2026-01-10", london())), c.all(), c.at)), c.want)
		})
	}
}

func TestNightsGoByTheWallClockAcrossAClockChange(t *testing.T) {
	for _, c := range []struct{ date, begins, inBed, morning, ends, watched string }{
		{"2026-03-28", "2026-03-28T18:00:00Z", "8h0m0s", "2026-03-29T05:00:00Z", "2026-03-29T11:00:00Z", "17h0m0s"},
		{"2026-10-24", "2026-10-24T17:00:00Z", "10h0m0s", "2026-10-25T06:00:00Z", "2026-10-25T12:00:00Z", "19h0m0s"},
	} {
		s := from(c.date+"T00:00:00Z").then("2h", resting(90))
		s.at = from(c.begins).at.Add(-time.Hour)
		s.then("5h", in(wire.StateAbsent)).then(c.inBed, resting(60)).then("8h", in(wire.StateAbsent))
		morning, ends := from(c.morning).at, from(c.ends).at
		night := timeline.NightOf(timeline.LastNight(morning, london()), s.all(), ends)
		ct.Equal(t, c.date, told(night), "22:00 to 07:00, bed "+c.inBed+", out 0 for 0s, watched "+c.watched+", rates 60 12, pauses 0 up to 0")
		ct.Equal(t, "its bounds", []any{night.Date, night.From, night.To, night.Over}, []any{c.date, from(c.begins).at, ends, true})
		ct.Equal(t, "over before noon", timeline.NightOf(timeline.LastNight(morning, london()), nil, ends.Add(-time.Second)).Over, false)
		ct.Equal(t, "last night, just before six", timeline.LastNight(morning.Add(-time.Second), london()).From(), night.From.Add(-24*time.Hour))
	}
}
