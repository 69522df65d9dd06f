//go:build !race

package demo

import (
	"flag"
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/demo/life"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

var starts = flag.Int("starts", 1, "at how many times of day the demo's week is tried")

// week ends in the days after a change of the clocks.
func week(start int) life.Span {
	now := time.Date(2026, time.March, 31, 2, 30, 0, 0, firstZone("Europe/London")).Add(time.Duration(start) * 697 * time.Minute)
	return life.Span{From: now.Add(-7 * 24 * time.Hour), Now: now}
}

// episodes runs the preset over a member's week, and gives the gravest step of each episode and how many are left open.
func episodes(t *testing.T, m member, span life.Span) (found []string, open int) {
	preset := map[string][]rules.Rule{home: rules.HomeCare(), vehicle: rules.Fleet()}[m.setting]
	state, holding, stream := &rules.State{}, map[rules.Kind]int{}, m.past.Stream(span)
	for until := span.From; until.Before(span.Now); {
		until = until.Add(time.Hour)
		for _, message := range stream.Until(until) {
			if message.Seq == 1 {
				state = &rules.State{}
			}
			for _, reading := range message.Readings {
				reading.Time = reading.Time.In(span.Now.Location())
				for _, condition := range state.Step(preset, reading) {
					kind := condition.Rule.Kind
					if !condition.Holds {
						delete(holding, kind)
						continue
					}
					if _, known := holding[kind]; !known {
						holding[kind], found = len(found), append(found, "")
					}
					found[holding[kind]] = fmt.Sprint(kind, " ", condition.Rule.Severity)
				}
			}
			if message.Device = "any"; message.Validate() != nil {
				t.Fatal(message.Validate())
			}
		}
	}
	return found, len(holding)
}

func TestTheWeekRaisesTheAlertsOfItsStoriesAndNoOthers(t *testing.T) {
	const pause = "breathing_pause warning"
	want := map[string][]string{
		"Resident 2": {"sensor_fault warning"},
		"Resident 4": {"out_of_bed warning"},
		"Resident 5": {pause, "breathing_pause critical", pause},
		"Driver 2":   {"driver_fatigue warning"},
	}
	for start := range *starts {
		for _, m := range cast() {
			if found, open := episodes(t, m, week(start)); !slices.Equal(found, want[m.person]) || open > 0 {
				t.Errorf("up to %v, %s has %q with %d open, want %q", week(start).Now, m.person, found, open, want[m.person])
			}
		}
	}
}

func TestReadingsDoNotDependOnHowTheyAreFetched(t *testing.T) {
	span := week(0)
	span.From = span.Now.Add(-6 * time.Hour)
	read := func(m member, stride time.Duration) (all []wire.Reading) {
		stream := m.past.Stream(span)
		for until := span.From; !until.After(span.Now); until = until.Add(stride) {
			for _, message := range stream.Until(until) {
				all = append(all, message.Readings...)
			}
		}
		return all
	}
	for _, m := range cast() {
		if whole := read(m, 6*time.Hour); len(whole) == 0 || !reflect.DeepEqual(whole, read(m, time.Minute)) {
			t.Errorf("the %d readings of %s differ", len(whole), m.person)
		}
	}
}
