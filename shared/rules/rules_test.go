package rules_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

type timeline = []wire.Reading

func pulse(seconds int, bpm float64) timeline {
	return slices.Repeat(timeline{{State: wire.StateStill, HRBPM: &bpm}}, seconds)
}

func unanswered(seconds int) timeline {
	return slices.Repeat(timeline{{State: wire.StateMoving}}, seconds)
}

func unplugged(seconds int) timeline {
	return slices.Repeat(timeline{{State: wire.StateFault, Reason: wire.ReasonNoRadar}}, seconds)
}

func absent(seconds int) timeline { return slices.Repeat(timeline{{State: wire.StateAbsent}}, seconds) }

func vitals(seconds int, bpm, perMin float64) timeline {
	return slices.Repeat(timeline{{State: wire.StateStill, HRBPM: &bpm, RRPerMin: &perMin, PauseS: new(0.0)}}, seconds)
}

func breathing(seconds int) timeline {
	return slices.Repeat(timeline{{State: wire.StateStill, PauseS: new(0.0)}}, seconds)
}

func pause(seconds int) (readings timeline) {
	for second := range seconds {
		readings = append(readings, wire.Reading{State: wire.StateStill, PauseS: new(float64(second + 1))})
	}
	return readings
}

func shownByFFT(seconds int, shown, auto float64) timeline {
	return slices.Repeat(timeline{{State: wire.StateStill, Method: wire.MethodFFT, HRBPM: &shown, AutoHRBPM: &auto}}, seconds)
}

func byModule(seconds int, bpm float64) timeline {
	return slices.Repeat(timeline{{State: wire.StateStill, Method: wire.MethodModule, HRBPM: &bpm}}, seconds)
}

// changes lists when each episode begins, escalates and ends. With restarts, the state passes through JSON on the way.
func changes(t *testing.T, readings timeline, restarts bool) []string {
	t.Helper()
	return changesFrom(t, rules.HomeCare(), noon(), readings, restarts)
}

func noon() time.Time { return time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC) }

func changesFrom(t *testing.T, set []rules.Rule, start time.Time, readings timeline, restarts bool) (found []string) {
	t.Helper()
	var state rules.State
	holding := map[rules.Kind]rules.Severity{}
	for i, reading := range readings {
		reading.TimeS, reading.Time = int64(i+1), start.Add(time.Duration(i+1)*time.Second)
		for _, c := range state.Step(set, reading) {
			switch kind := c.Rule.Kind; {
			case c.Holds && holding[kind] != c.Rule.Severity:
				holding[kind] = c.Rule.Severity
				found = append(found, fmt.Sprintf("%d %s %s since %d", reading.TimeS, kind, c.Rule.Severity, c.SinceS))
			case !c.Holds && holding[kind] != "":
				delete(holding, kind)
				found = append(found, fmt.Sprintf("%d %s ends", reading.TimeS, kind))
			}
		}
		if restarts && (i < 200 || i%97 == 0) {
			text, err := json.Marshal(state)
			if state = (rules.State{}); err != nil || json.Unmarshal(text, &state) != nil {
				t.Fatalf("the state does not survive JSON: %s, %v", text, err)
			}
		}
	}
	return found
}

func TestTimelines(t *testing.T) {
	const highAt60 = "60 heart_rate_high critical since 1"
	join := slices.Concat[timeline]
	for name, c := range map[string]struct {
		readings timeline
		want     []string
	}{
		"at the upper limit":     {pulse(60, 131), []string{highAt60}},
		"at the lower limit":     {pulse(60, 40), []string{"60 heart_rate_low critical since 1"}},
		"just inside the limits": {join(pulse(300, 130.9), pulse(300, 40.1)), nil},
		"a second too short":     {join(pulse(59, 150), pulse(100, 70)), nil},
		"a lone spike":           {join(pulse(100, 70), pulse(1, 190), unanswered(100), pulse(1, 190)), nil},
		"spikes among normal":    {slices.Repeat(join(pulse(1, 190), pulse(2, 70)), 200), nil},
		"bursts far apart":       {slices.Repeat(join(pulse(20, 150), unanswered(31)), 10), nil},
		"three spikes in a void": {slices.Repeat(join(pulse(1, 150), unanswered(30)), 3), nil},
		"gaps in an episode":     {slices.Repeat(join(pulse(10, 150), unanswered(15)), 4), []string{"60 heart_rate_high critical since 1"}},
		"halved now and then":    {slices.Repeat(join(pulse(8, 150), pulse(3, 75)), 20), []string{highAt60}},
		"no data never ends it":  {join(pulse(60, 150), unanswered(5000), pulse(1, 70), unanswered(100)), []string{highAt60, "960 no_reading warning since 61"}},
		"hysteresis":             {join(pulse(60, 150), pulse(200, 128), pulse(100, 135)), []string{highAt60}},
		"two episodes": {
			join(pulse(60, 150), pulse(30, 125), pulse(60, 150)),
			[]string{highAt60, "90 heart_rate_high ends", "150 heart_rate_high critical since 91"},
		},
		"another method cannot raise it":        {shownByFFT(100, 150, 70), nil},
		"another method cannot hide it":         {shownByFFT(100, 70, 150), []string{highAt60}},
		"a module's own rate counts":            {join(byModule(60, 150), byModule(30, 70)), []string{highAt60, "90 heart_rate_high ends"}},
		"a radar plugged in again":              {join(unplugged(59), pulse(60, 70)), nil},
		"a radar left unplugged":                {join(unplugged(100), unanswered(30)), []string{"60 sensor_fault warning since 1", "130 sensor_fault ends"}},
		"a short pause":                         {join(pause(29), breathing(20)), nil},
		"fast breathing":                        {join(vitals(120, 70, 25), vitals(100, 70, 23), vitals(60, 70, 22)), []string{"120 breathing_rate_high critical since 1", "280 breathing_rate_high ends"}},
		"slow breathing":                        {vitals(120, 70, 8), []string{"120 breathing_rate_low critical since 1"}},
		"slow breathing that begins as a pause": {join(pause(15), breathing(40), vitals(70, 70, 6)), []string{"120 breathing_rate_low critical since 1"}},
		"a pause long before slow breathing":    {join(pause(15), vitals(5, 70, 14), vitals(119, 70, 6)), nil},
		"breathing inside the limits":           {join(vitals(300, 70, 24.9), vitals(300, 70, 8.1)), nil},
		"a pause that fades from view":          {join(pause(12), absent(60)), []string{"30 breathing_pause warning since 30", "60 breathing_pause critical since 30"}},
		"a pause in which the radar fails":      {join(pause(12), unplugged(50)), []string{"30 breathing_pause warning since 30", "60 breathing_pause critical since 30"}},
		"a pause, and then a walk to the door":  {join(pause(12), unanswered(8), absent(100)), nil},
		"breathing, and then nobody":            {join(breathing(12), absent(100)), nil},
		"no reading but a stray one":            {join(unanswered(600), pulse(3, 70), unanswered(300), pulse(10, 70)), []string{"900 no_reading warning since 1", "913 no_reading ends"}},
		"a reading now and then":                {slices.Repeat(join(unanswered(50), pulse(5, 70)), 40), nil},
		"away for the afternoon":                {absent(4 * 3600), nil},
		"a long pause": {
			join(pause(70), unanswered(100), breathing(10)),
			[]string{"30 breathing_pause warning since 30", "60 breathing_pause critical since 30", "180 breathing_pause ends"},
		},
	} {
		for _, restarts := range []bool{false, true} {
			if diff := cmp.Diff(c.want, changes(t, c.readings, restarts)); diff != "" {
				t.Errorf("%s (restarts: %t):\n%s", name, restarts, diff)
			}
		}
	}
}

func TestSustainedRateWithRandomGapsIsOneTimelyEpisode(t *testing.T) {
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 1))
		readings := pulse(1, 150)
		for len(readings) < 600 {
			readings = slices.Concat(readings, pulse(3+random.IntN(15), 140+20*random.Float64()), unanswered(random.IntN(10)))
		}
		all := changes(t, readings, false)
		if len(all) != 1 || len(changes(t, readings[:70], false)) != 1 {
			t.Fatalf("seed %d: got %v, want one episode by second 70", seed, all)
		}
	}
}

func TestRepeatedReadingsAreIgnored(t *testing.T) {
	var state rules.State
	for _, second := range append(slices.Repeat([]int64{1, 2}, 50), 30, 60) {
		reading := wire.Reading{TimeS: second, State: wire.StateStill, HRBPM: new(150.0)}
		if got := state.Step(rules.HomeCare()[:1], reading); len(got) > 0 {
			t.Fatalf("four readings gave %v", got)
		}
	}
}

func TestNewerStateIsRefused(t *testing.T) {
	if err := json.Unmarshal([]byte(`{"v":2}`), new(rules.State)); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Fatalf("got %v", err)
	}
}

func TestAfterALongBlindTimeAnEpisodeHasANewStart(t *testing.T) {
	var state rules.State
	var last []rules.Condition
	for i, reading := range slices.Concat(pulse(60, 150), absent(1801), pulse(60, 150)) {
		reading.TimeS = int64(i + 1)
		last = state.Step(rules.HomeCare()[:1], reading)
	}
	if len(last) != 1 || !last[0].Holds || last[0].SinceS != 1862 {
		t.Fatalf("got %+v", last)
	}
}

func BenchmarkStep(b *testing.B) {
	var state rules.State
	preset, reading := rules.HomeCare(), vitals(1, 70, 14)[0]
	for b.Loop() {
		reading.TimeS++
		state.Step(preset, reading)
	}
}
