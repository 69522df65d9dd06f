package sim_test

import (
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
)

func play(t *testing.T, scenario sim.Scenario) (source *sim.Source, frames []radar.Frame) {
	t.Helper()
	source, err := sim.New(scenario)
	if err != nil {
		t.Fatal(err)
	}
	for {
		var frame radar.Frame
		if err := source.Next(&frame); errors.Is(err, io.EOF) {
			return source, frames
		}
		frames = append(frames, frame)
	}
}

func displacement(t *testing.T, person sim.Person) (source *sim.Source, mm []float64) {
	t.Helper()
	person.RangeM, person.Patches = 1, 1
	source, frames := play(t, sim.Scenario{
		DurationS: 60, People: []sim.Person{person}, Radar: sim.Radar{Output: radar.KindDisplacement, FrameRateHz: 100, CarrierGHz: 60},
	})
	for _, frame := range frames {
		mm = append(mm, frame.DisplacementMM)
	}
	return source, mm
}

func TestABuiltInScenarioDependsOnItsSeedAlone(t *testing.T) {
	for _, name := range sim.Names() {
		scenario, err := sim.Load(name)
		if err != nil {
			t.Fatal(err)
		}
		scenario.DurationS = 0.2
		_, first := play(t, scenario)
		_, again := play(t, scenario)
		scenario.Seed++
		_, other := play(t, scenario)
		if len(first) == 0 || !cmp.Equal(first, again) || cmp.Equal(first, other) {
			t.Errorf("%s does not depend on its seed alone", name)
		}
	}
}

func TestBreathHasItsDepthAndPeriod(t *testing.T) {
	_, mm := displacement(t, sim.Person{Heart: sim.Heart{BPM: 60}, Breathing: sim.Breathing{PerMin: 12, MM: 4, Rest: 0.2, Skew: 0.3}})
	if depth := floats.Max(mm) - floats.Min(mm); math.Abs(depth-4) > 0.01 {
		t.Errorf("the depth is %.3f mm", depth)
	}
	if !floats.EqualApprox(mm[500:1000], mm[5500:6000], 0.01) {
		t.Error("the breath does not repeat after 5 s")
	}
}

func TestBeatsHaveTheirSizeAndFollowGivenIntervals(t *testing.T) {
	source, mm := displacement(t, sim.Person{Heart: sim.Heart{IntervalsMS: []float64{700, 1100, 750}, MM: 0.1}, Breathing: sim.Breathing{PerMin: 12}})
	if rms := stat.StdDev(mm, nil); math.Abs(rms-0.1) > 0.02 {
		t.Errorf("the pulse is %.3f mm RMS", rms)
	}
	beats := source.Truth(0).BeatsS
	if got := floats.SubTo(make([]float64, 4), beats[1:5], beats[:4]); !floats.EqualApprox(got, []float64{0.7, 1.1, 0.75, 0.7}, 1e-9) {
		t.Errorf("the intervals are %v", got)
	}
}

func TestAnIrregularHeartKeepsItsMeanRate(t *testing.T) {
	source, _ := displacement(t, sim.Person{Heart: sim.Heart{BPM: 150, Irregularity: 0.2}, Breathing: sim.Breathing{PerMin: 12}})
	truth := source.Truth(0)
	intervals := floats.SubTo(make([]float64, len(truth.BeatsS)-1), truth.BeatsS[1:], truth.BeatsS[:len(truth.BeatsS)-1])
	if bpm, spread := truth.HeartBPM(0, 60), stat.StdDev(intervals, nil)/0.4; math.Abs(bpm-150) > 7 || math.Abs(spread-0.2) > 0.04 {
		t.Errorf("%.1f bpm with a spread of %.2f", bpm, spread)
	}
}

func TestAnArrestStopsAllMotion(t *testing.T) {
	_, mm := displacement(t, sim.Person{
		Heart: sim.Heart{BPM: 60, MM: 0.1}, Breathing: sim.Breathing{PerMin: 12, MM: 4}, SwayMM: 0.5, TremorMM: 0.01,
		Events: []sim.Event{{AtS: 20, Action: sim.ActionArrest}},
	})
	if before, after := stat.StdDev(mm[:2000], nil), stat.StdDev(mm[3000:], nil); before < 1 || after > 1e-3 {
		t.Errorf("%.3f mm before and %.5f mm after", before, after)
	}
}

const goodFile = `[radar]
output = "cw"
frame_rate_hz = 50
carrier_ghz = 24

[[people]]
range_m = 1
heart = { bpm = 70, mm = 0.1 }
breathing = { per_min = 14, mm = 3 }
`

func load(t *testing.T, text string) (sim.Scenario, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "room.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return sim.Load(path)
}

func TestAFileFromNotepadLoads(t *testing.T) {
	scenario, err := load(t, "\ufeff"+strings.ReplaceAll(goodFile, "\n", "\r\n"))
	if err != nil || scenario.People[0].Heart.BPM != 70 {
		t.Errorf("%+v, error %v", scenario, err)
	}
}

func TestABadFileNamesItsFault(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"range_m", "range", `line 7: unknown setting "people.range"`},
		{"= 50", "= fifty", "line 3"},
		{"bpm = 70", "bpm = 700", "heart.bpm is 700"},
		{"bpm = 70", "bpm = nan", "heart.bpm is NaN"},
		{`"cw"`, `"sonar"`, `radar.output is "sonar"`},
		{"range_m = 1", "range_m = 1\nevents = [{ action = \"dance\" }]", `events.action is "dance"`},
	} {
		if _, err := load(t, strings.Replace(goodFile, c.from, c.to, 1)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %s: error %v, want %s", c.to, err, c.want)
		}
	}
	if _, err := sim.Load("asleep"); err == nil || !strings.Contains(err.Error(), "sleeping") || !slices.Contains(sim.Names(), "sleeping") {
		t.Errorf("error %v does not list the scenarios", err)
	}
}
