package rules_test

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/farpulse/farpulse/shared/rules"
)

func TestFatigueShowsItsReasons(t *testing.T) {
	const hour = 3600
	join := slices.Concat[timeline]
	const heart, breath = "heart rate lower than at the start of the trip", "breathing slower than at the start of the trip"
	for name, c := range map[string]struct {
		readings   timeline
		laterRMSSD float64
		want       []string
	}{
		"an alert driver":            {vitals(4*hour, 75, 16), 30, nil},
		"a pulse that only settles":  {join(vitals(290, 100, 22), vitals(3*hour, 75, 16)), 30, nil},
		"too long at the wheel":      {vitals(5*hour, 75, 16), 30, []string{"4 h 31 min at the wheel without a break"}},
		"a stop is no break":         {join(vitals(3*hour, 75, 16), absent(600), vitals(2*hour, 75, 16)), 30, []string{"4 h 31 min at the wheel without a break"}},
		"a break":                    {join(vitals(3*hour, 75, 16), absent(900), vitals(2*hour, 75, 16)), 30, nil},
		"two signs, after two hours": {join(vitals(hour, 75, 16), vitals(2*hour, 66, 13)), 30, []string{"2 h 1 min at the wheel without a break", heart, breath}},
		"three signs, early":         {join(vitals(1800, 75, 16), vitals(1800, 66, 13)), 45, []string{heart, "heart-rate variability higher than at the start of the trip", breath}},
	} {
		var state rules.State
		var got []string
		for i, reading := range c.readings {
			if reading.TimeS = int64(i + 1); i%30 == 0 {
				state.NoteHRV(reading.TimeS, map[bool]float64{true: 30, false: c.laterRMSSD}[i < 1800])
			}
			for _, condition := range state.Step(rules.Fleet()[len(rules.Fleet())-1:], reading) {
				if condition.Holds && got == nil {
					got = condition.Signs.Reasons()
				}
			}
		}
		if diff := cmp.Diff(c.want, got); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}
