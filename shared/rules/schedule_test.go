package rules_test

import (
	"slices"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/google/go-cmp/cmp"

	"github.com/farpulse/farpulse/shared/rules"
)

func TestSchedules(t *testing.T) {
	fridayNight, day := rules.Schedule{From: "22:00", To: "06:00", Days: "fri"}, rules.Schedule{From: "08:00", To: "17:00"}
	for _, c := range []struct {
		schedule rules.Schedule
		at       string // the 2nd is a Friday
		want     bool
	}{
		{fridayNight, "02 21:59", false}, {fridayNight, "02 22:00", true}, {fridayNight, "03 05:59", true},
		{fridayNight, "03 06:00", false}, {fridayNight, "02 05:00", false}, {fridayNight, "03 23:00", false},
		{day, "02 07:59", false}, {day, "02 08:00", true}, {day, "02 17:00", false},
		{rules.Schedule{Days: "sat,sun"}, "03 00:00", true}, {rules.Schedule{Days: "sat,sun"}, "02 23:59", false},
	} {
		at, err := time.Parse("2006-01-02 15:04", "2026-01-"+c.at)
		if err != nil || c.schedule.Includes(at) != c.want {
			t.Errorf("%+v at %s: want %t (%v)", c.schedule, c.at, c.want, err)
		}
	}
}

func TestOutOfBedGoesByTheSitesClock(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	readings := slices.Concat(absent(2*3600), pulse(60, 70))
	for utc, want := range map[string][]string{
		"2026-01-10T21:30:00Z": {"3599 out_of_bed warning since 1800", "7260 out_of_bed ends"},
		"2026-01-10T04:20:00Z": {"1800 out_of_bed warning since 1", "7260 out_of_bed ends"}, // morning does not end it
		"2026-03-28T04:00:00Z": {"1800 out_of_bed warning since 1", "7260 out_of_bed ends"},
		"2026-03-29T04:00:00Z": nil, // the clocks have gone forward
	} {
		start, _ := time.Parse(time.RFC3339, utc)
		if diff := cmp.Diff(want, changesFrom(t, rules.HomeCare(), start.In(berlin), readings, true)); diff != "" {
			t.Errorf("from %s:\n%s", utc, diff)
		}
	}
}

func TestANightLimitDoesNotHoldTheDaysAlertOpen(t *testing.T) {
	day := rules.HomeCare()[0]
	night := day
	night.Limit, night.Release, night.During = 100, 95, rules.Schedule{From: "22:00", To: "06:00"}
	got := changesFrom(t, []rules.Rule{day, night}, noon(), slices.Concat(pulse(60, 150), pulse(200, 110)), true)
	if diff := cmp.Diff([]string{"60 heart_rate_high critical since 1", "90 heart_rate_high ends"}, got); diff != "" {
		t.Error(diff)
	}
}

func TestAnAbsenceGoesOnThroughARestart(t *testing.T) {
	set := []rules.Rule{{Kind: rules.NobodySeen, Severity: rules.Warning, Metric: rules.Absent, Limit: 1, ForS: 1000}}
	holdsAfter := func(state *rules.State, seconds int) bool {
		var last []rules.Condition
		for i, reading := range absent(seconds) {
			reading.TimeS = int64(i + 1)
			last = state.Step(set, reading)
		}
		return len(last) == 1 && last[0].Holds
	}
	var first rules.State
	got := []bool{holdsAfter(&first, 900), holdsAfter(first.Resumed(set, 60), 99), holdsAfter(first.Resumed(set, 60), 100), holdsAfter(first.Resumed(set, 900), 100)}
	if !slices.Equal(got, []bool{false, false, true, false}) {
		t.Errorf("got %v", got)
	}
}
