package timeline_test

import (
	"fmt"
	"testing"
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/history/timeline"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestTrips(t *testing.T) {
	away, driving, nothing := in(wire.StateAbsent), resting(70), scene{}
	anHour := func() *script { return from("2026-01-10T07:00:00Z").then("1h", away).then("1h", driving) }
	turns := anHour()
	for range 30 {
		turns.then("1s", by("b", driving)).then("1s", driving)
	}
	for name, c := range map[string]struct {
		*script
		want []string
	}{
		"under way": {anHour().then("14m58s", away), []string{"a 08:00:00 to 08:59:59, 3599 s, rest null, unwatched 0, 70 bpm, ongoing true"}},
		"over":      {anHour().then("14m59s", nothing), []string{"a 08:00:00 to 08:59:59, 3599 s, rest null, unwatched 0, 70 bpm, ongoing false"}},
		"a stop is no break": {
			anHour().then("14m58s", away).then("2s", in(wire.StateMoving)).then("10m", nothing).then("2m", in(wire.StateFault)).then("1h", resting(80)),
			[]string{"a 08:00:00 to 10:26:59, 8819 s, rest null, unwatched 720, 75 bpm, ongoing true"},
		},
		"a break": {anHour().then("5m", away).then("9m59s", nothing).then("1h1s", resting(80)), []string{
			"a 08:00:00 to 08:59:59, 3599 s, rest null, unwatched 0, 70 bpm, ongoing false",
			"a 09:14:59 to 10:14:59, 3600 s, rest 900, unwatched 0, 80 bpm, ongoing true",
		}},
		"another vehicle": {anHour().then("3m", nothing).then("10m", by("b", resting(80))), []string{
			"a 08:00:00 to 08:59:59, 3599 s, rest null, unwatched 0, 70 bpm, ongoing false",
			"b 09:03:00 to 09:12:59, 599 s, rest 181, unwatched 0, 80 bpm, ongoing true",
		}},
		"two radars in one cab": {turns, []string{"a 08:00:00 to 09:00:59, 3659 s, rest null, unwatched 0, 70 bpm, ongoing true"}},
		"an empty cab":          {from("2026-01-10T07:00:00Z").then("1h", away).then("1h", in(wire.StateFault)), nil},
	} {
		t.Run(name, func(t *testing.T) {
			var got []string
			for _, trip := range timeline.Trips(c.all(), c.at) {
				got = append(got, fmt.Sprintf("%s %s to %s, %d s, rest %s, unwatched %d, %g bpm, ongoing %t", trip.DeviceID, trip.From.Format(time.TimeOnly),
					trip.To.Format(time.TimeOnly), trip.AtWheelS, asJSON(trip.RestBeforeS), trip.UnwatchedS, *trip.Heart.Mean(), trip.Ongoing))
			}
			ct.Equal(t, "trips", got, c.want)
		})
	}
}
