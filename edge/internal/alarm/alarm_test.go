package alarm_test

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/alarm"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestAlarmsFollowTheCloudsRulesAndPerson(t *testing.T) {
	var got []string
	var nowS int64
	a := alarm.New(false, time.UTC, func(c alarm.Change) { got = append(got, fmt.Sprint(nowS, " ", c.Event, " ", c.Kind, " ", c.Active)) }, slog.New(slog.DiscardHandler))
	pulse := func(seconds int, bpm float64) {
		for range seconds {
			nowS++
			a.Judge(wire.Reading{Time: time.Unix(nowS, 0), TimeS: nowS, State: wire.StateStill, HRBPM: &bpm})
		}
	}
	watch := func(person, zone, rules string) {
		a.Follow(wire.Watch{Person: person, TimeZone: zone, Rules: []byte(rules)})
	}
	const mornings = `[{"kind": "heart_rate_high", "severity": "warning", "metric": "hr_bpm", "limit": 100, "for_s": 10, "release": 90,
		"during": {"from": "08:00", "to": "12:00"}}]`

	pulse(60, 150)
	pulse(40, 110)
	watch("p1", "UTC", mornings)
	pulse(100, 110)
	watch("p1", "Asia/Tokyo", mornings)
	pulse(20, 110)
	watch("p1", "Asia/Tokyo", `"not rules"`)
	watch("p2", "Asia/Tokyo", mornings)
	pulse(20, 110)
	watch("p2", "Asia/Tokyo", `[]`)
	want := []string{
		"60 opened heart_rate_high 1", "90 resolved heart_rate_high 0", "210 opened heart_rate_high 1",
		"220 resolved heart_rate_high 0", "230 opened heart_rate_high 1", "240 resolved heart_rate_high 0",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestTheCommandGetsTextAndCannotHoldUpTheNext(t *testing.T) {
	var output, log strings.Builder
	ran := make(chan struct{})
	report, stop := alarm.Command{
		Line: `if [ "$FARPULSE_EVENT" = opened ]; then sleep 600; fi; echo "$FARPULSE_SUMMARY|$FARPULSE_ORIGIN|$FARPULSE_ENROL$FARPULSE_HA_PASSWORD"`,
		Env:  []string{"FARPULSE_ENROL=secret", "FARPULSE_HA_PASSWORD=secret", "PATH=/usr/bin:/bin"}, Origin: wire.OriginLive, Timeout: 3 * time.Second,
		Output: notifying{&output, ran}, Log: slog.New(slog.NewTextHandler(&log, nil)),
	}.Start()
	report(alarm.Change{Event: "opened"})
	report(alarm.Change{Event: "resolved", Summary: "$(echo no); `x`"})
	<-ran
	stop()
	if output.String() != "$(echo no); `x`|live|\n" || !strings.Contains(log.String(), "command failed") {
		t.Errorf("the output is %q, and the log %q", &output, &log)
	}
}

type notifying struct {
	text    *strings.Builder
	written chan struct{}
}

func (n notifying) Write(data []byte) (int, error) {
	defer close(n.written)
	return n.text.Write(data)
}
