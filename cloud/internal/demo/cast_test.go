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

// episodes holds the gravest step of each, and by its kind the index of each that goes on.
type episodes struct {
	found []string
	open  map[rules.Kind]int
}

func (e *episodes) note(conditions []rules.Condition) {
	for _, condition := range conditions {
		kind := condition.Rule.Kind
		if !condition.Holds {
			delete(e.open, kind)
			continue
		}
		if _, known := e.open[kind]; !known {
			e.open[kind], e.found = len(e.found), append(e.found, "")
		}
		e.found[e.open[kind]] = fmt.Sprint(kind, " ", condition.Rule.Severity)
	}
}

// episodesOf runs the preset over a member's past.
func episodesOf(t *testing.T, m member, span life.Span) episodes {
	preset := map[string][]rules.Rule{home: rules.HomeCare(), vehicle: rules.Fleet()}[m.setting]
	state, all := &rules.State{}, episodes{open: map[rules.Kind]int{}}
	for _, message := range m.past.Stream(span).Until(span.Now) {
		if message.Device = "any"; message.Validate() != nil {
			t.Fatal(message.Validate())
		}
		if message.Seq == 1 {
			state = &rules.State{}
		}
		for _, reading := range message.Readings {
			reading.Time = reading.Time.In(span.Now.Location())
			all.note(state.Step(preset, reading))
		}
	}
	return all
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
			if got := episodesOf(t, m, week(start)); !slices.Equal(got.found, want[m.person]) || len(got.open) > 0 {
				t.Errorf("up to %v, %s has %q with %v open, want %q", week(start).Now, m.person, got.found, got.open, want[m.person])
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
