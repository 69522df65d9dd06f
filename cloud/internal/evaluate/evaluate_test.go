package evaluate

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

// wandering is a heart rate that drifts by a few bpm, one sample a second.
func wandering(seed uint64, seconds int) Reference {
	random := rand.New(rand.NewPCG(seed, 1))
	drift := 0.0
	return series(seconds, func(float64) float64 {
		drift = 0.95*drift + 1.5*random.NormFloat64()
		return 70 + drift
	})
}

func series(seconds int, bpm func(timeS float64) float64) Reference {
	var reference Reference
	for i := range seconds {
		reference.samples = append(reference.samples, rateSample{timeS: float64(i), bpm: bpm(float64(i))})
	}
	return reference
}

// following gives readings of a reference whose clock is offsetS ahead.
func following(reference Reference, seconds int, offsetS, biasBPM, noiseBPM float64) Readings {
	random := rand.New(rand.NewPCG(7, 7))
	readings := Readings{firstS: 1}
	for i := 1; i <= seconds; i++ {
		bpm, ok := reference.rateAt(float64(i) + offsetS)
		if !ok {
			bpm = math.NaN()
		}
		readings.bpm = append(readings.bpm, bpm+biasBPM+noiseBPM*random.NormFloat64())
	}
	return readings
}

func compare(t *testing.T, readings Readings, reference Reference, offsetS *float64) Result {
	t.Helper()
	result, err := Compare(readings, reference, Options{OffsetS: offsetS, SearchS: 60})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func report(t *testing.T, result Result, readingsName, referenceName string) string {
	t.Helper()
	var page strings.Builder
	if err := result.WriteReport(&page, readingsName, referenceName); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func TestFiguresOfAWorkedExample(t *testing.T) {
	nan := math.NaN()
	got := measure([]second{{0, 61, 60}, {1, 67, 70}, {2, 89, 80}, {3, 109, 100}, {4, nan, 90}, {5, 50, nan}})
	e := got.Errors
	spread := 1.96 * math.Sqrt((9+49+25+25)/3.0)
	for name, pair := range map[string][2]float64{
		"coverage": {got.Coverage, 0.8},
		"MAE":      {e.MAE, 5.5},
		"RMSE":     {e.RMSE, math.Sqrt(43)},
		"median":   {e.Median, 6},
		"within":   {e.Within, 0.75},
		"R²":       {*e.R2, 1 - 172.0/875},
		"bias":     {e.Bias, 4},
		"lower":    {e.LowerLimit, 4 - spread},
		"upper":    {e.UpperLimit, 4 + spread},
		"constant": {e.ConstantMAE, 12.5},
	} {
		if math.Abs(pair[0]-pair[1]) > 1e-9 {
			t.Errorf("%s is %g, want %g", name, pair[0], pair[1])
		}
	}
}

func TestFitsTheOffsetDespiteBiasAndNoise(t *testing.T) {
	for seed, want := range []float64{-41, -3, 0, 17} {
		reference := wandering(uint64(seed), 500)
		result := compare(t, following(reference, 420, want, 2, 0.7), reference, nil)
		if result.Offset.Source != offsetFitted || math.Abs(result.Offset.Seconds-want) > 1 || math.Abs(result.Errors.Bias-2) > 0.2 {
			t.Errorf("want %g s and a bias of 2:\n%s", want, result.Text())
		}
	}
}

func TestDoesNotFitWhatTheDataCannotTell(t *testing.T) {
	flat := series(500, func(float64) float64 { return 70 })
	ramp := series(500, func(t float64) float64 { return 60 + t/10 })
	waves := series(500, func(t float64) float64 { return 70 + 5*math.Sin(2*math.Pi*t/45) })
	drift := wandering(1, 600)
	for name, c := range map[string]struct {
		readings  Readings
		reference Reference
		why       string
	}{
		"a steady heart":      {following(flat, 420, 9, 0, 1), flat, "rise and fall"},
		"a bias on a ramp":    {following(ramp, 420, 0, 3, 0.1), ramp, ""},
		"a repeating pattern": {following(waves, 420, 9, 0, 0.5), waves, "far apart"},
		"a minute":            {following(drift, 60, 9, 0, 0.5), drift, "fewer than 120"},
		"beyond the search":   {following(drift, 420, 63, 0, 0.5), drift, "furthest"},
	} {
		offset := compare(t, c.readings, c.reference, nil).Offset
		if offset.Source != offsetUndetermined || offset.Seconds != 0 || !strings.Contains(offset.Note, c.why) {
			t.Errorf("%s: %+v", name, offset)
		}
	}
}

func TestRarelyFitsAnotherPersonsHeart(t *testing.T) {
	fitted := 0
	for seed := range uint64(60) {
		if compare(t, following(wandering(100+seed, 300), 300, 0, 0, 0.5), wandering(seed, 300), nil).Offset.Source == offsetFitted {
			fitted++
		}
	}
	if fitted > 2 {
		t.Errorf("fitted %d of 60 unrelated pairs", fitted)
	}
}

func TestDatesAndAGivenOffsetLineTheFilesUp(t *testing.T) {
	reference := wandering(1, 900)
	readings := following(reference, 100, 604.5, 0, 0)
	reference.origin, readings.origin = sessionStart(), sessionStart().Add(600*time.Second)
	if result := compare(t, readings, reference, new(4.5)); result.Errors.MAE > 1e-9 || result.ScoredS != 81 {
		t.Error(result.Text())
	}
	readings.origin = readings.origin.Add(2 * time.Hour)
	if _, err := Compare(readings, reference, Options{SearchS: 60}); err == nil || !strings.Contains(err.Error(), "--zone") {
		t.Errorf("hours apart: got %v", err)
	}
}

func TestSilenceIsAResult(t *testing.T) {
	reference := wandering(1, 100)
	result := compare(t, following(reference, 100, 0, math.NaN(), 0), reference, nil)
	page := report(t, result, "a", "b")
	if result.Errors != nil || !strings.Contains(page, "0.0 % (0 of 81 seconds)") || strings.Count(page, "<svg") != 1 {
		t.Error(result.Text())
	}
}

func TestReportShowsGapsAndKeepsNamesAsText(t *testing.T) {
	reference := wandering(1, 200)
	readings := following(reference, 200, 0, 0, 1)
	for i := 80; i < 100; i++ {
		readings.bpm[i] = math.NaN()
	}
	page := report(t, compare(t, readings, reference, nil), `<script>alert(1)</script>`, `"><img src=x>`)
	for part, want := range map[string]int{"<svg": 2, "<script": 0, "<img": 0, "&lt;script&gt;": 2, "stroke:#0066BB": 2, "stroke:#E08000": 1} {
		if got := strings.Count(page, part); got != want {
			t.Errorf("%q stands %d times, want %d", part, got, want)
		}
	}
}

func TestADayMakesASmallReportThatKeepsItsOutlier(t *testing.T) {
	reference := wandering(1, dayS)
	readings := following(reference, dayS, 0, 0, 0.5)
	readings.bpm[40_000] = 199
	result := compare(t, readings, reference, new(0.0))
	highest := 0.0
	for _, point := range runs(result.seconds, func(s second) float64 { return s.reading })[0] {
		highest = max(highest, point.Y)
	}
	if size := len(report(t, result, "a", "b")); size > 1<<20 || highest != 199 {
		t.Errorf("%d bytes; the trace reaches %g", size, highest)
	}
}
