package classic

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/shared/wire"
)

const breathsPerMin = 14

func classicalMethods() []wire.Method { return wire.Methods()[1:] }

func newEstimator(t testing.TB, method wire.Method, filter string, rateHz float64) *Estimator {
	t.Helper()
	e, err := New(method, filter, rateHz)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// forEachSetting runs a test on every method with both filters at several frame rates.
func forEachSetting(t *testing.T, test func(t *testing.T, method wire.Method, e *Estimator)) {
	for _, method := range classicalMethods() {
		for _, filter := range []string{"butterworth", "kaiser"} {
			for _, rateHz := range []float64{10, 17, 25.0426, 100} {
				t.Run(fmt.Sprintf("%s/%s/%gHz", method, filter, rateHz), func(t *testing.T) {
					test(t, method, newEstimator(t, method, filter, rateHz))
				})
			}
		}
	}
}

func sample(rateHz, seconds float64, signal func(timeS float64) float64) []float64 {
	x := make([]float64, int(rateHz*seconds))
	for i := range x {
		x[i] = signal(float64(i) / rateHz)
	}
	return x
}

func tone(perMin, timeS float64) float64 { return math.Sin(2 * math.Pi * perMin / 60 * timeS) }

// chest is 2 mm of breathing, a 0.1 mm pulse with two harmonics, and 2 µm of noise.
func chest(bpm float64) func(float64) float64 {
	random := rand.New(rand.NewPCG(1, uint64(bpm)))
	return func(t float64) float64 {
		pulse := tone(bpm, t) + 0.3*tone(2*bpm, t+0.02) + 0.15*tone(3*bpm, t+0.03)
		return 500 + 2*tone(breathsPerMin, t+1) + 0.1*pulse + 0.002*random.NormFloat64()
	}
}

func TestReadsAKnownRate(t *testing.T) {
	forEachSetting(t, func(t *testing.T, method wire.Method, e *Estimator) {
		for _, want := range []float64{55, 71.3, 83, 118, 140} {
			if method == wire.MethodHarmonic && e.rateHz == 10 && want > 100 {
				continue // the third harmonic folds back among the others
			}
			for _, seconds := range []float64{minWindowS, WindowS} {
				e.Reset()
				got, ok := e.Estimate(sample(e.rateHz, seconds, chest(want)), breathsPerMin)
				if !ok || math.Abs(got-want) > 0.03*want {
					t.Errorf("%g s at %g bpm read as %.1f, %v", seconds, want, got, ok)
				}
			}
		}
	})
}

func TestNoReadingFromNoise(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 3))
	for _, rateHz := range []float64{10, 20, 100} {
		e := newEstimator(t, wire.MethodFFT, "", rateHz)
		for _, mix := range [][2]float64{{1, 0}, {0, 1}, {1, 0.1}, {1, 0.5}} {
			for range 150 {
				walk := 0.0
				noise := sample(rateHz, float64(minWindowS+random.IntN(11)), func(float64) float64 {
					walk += random.NormFloat64()
					return mix[0]*random.NormFloat64() + mix[1]*walk
				})
				if bpm, ok := e.Estimate(noise, 0); ok {
					t.Errorf("%g Hz, white and walk mixed %v: read %.1f bpm", rateHz, mix, bpm)
				}
			}
		}
	}
}

func TestNoReadingWithoutASignal(t *testing.T) {
	forEachSetting(t, func(t *testing.T, _ wire.Method, e *Estimator) {
		random := rand.New(rand.NewPCG(4, 5))
		spoilt := func(value float64) []float64 {
			x := sample(e.rateHz, WindowS, chest(70))
			x[50] = value
			return x
		}
		for name, window := range map[string][]float64{
			"nothing":      nil,
			"nine seconds": sample(e.rateHz, 9, chest(70)),
			"constant":     sample(e.rateHz, WindowS, func(float64) float64 { return 1234.567 }),
			"ramp":         sample(e.rateHz, WindowS, func(t float64) float64 { return 3 - 0.7*t }),
			"rounded ramp": sample(e.rateHz, WindowS, func(t float64) float64 { return math.Round(123.4*t) / 1e5 }),
			"noisy ramp":   sample(e.rateHz, WindowS, func(t float64) float64 { return t + 0.01*random.NormFloat64() }),
			"NaN":          spoilt(math.NaN()),
			"infinity":     spoilt(math.Inf(1)),
			"huge":         spoilt(1e300),
		} {
			if bpm, ok := e.Estimate(window, breathsPerMin); ok || bpm != 0 {
				t.Errorf("%s read as %g, %v", name, bpm, ok)
			}
		}
	})
}

func TestUsesTheNewestWindowAndLeavesItUnchanged(t *testing.T) {
	forEachSetting(t, func(t *testing.T, _ wire.Method, e *Estimator) {
		input := append(sample(e.rateHz, 90, chest(120)), sample(e.rateHz, WindowS+1, chest(66))...)
		before := slices.Clone(input)
		if got, ok := e.Estimate(input, math.NaN()); !ok || math.Abs(got-66) > 2 {
			t.Errorf("read %.1f, %v; want 66", got, ok)
		}
		if !slices.Equal(input, before) {
			t.Error("the input was changed")
		}
	})
}

func TestOnlyKaiserPassesASlowHeart(t *testing.T) {
	window := sample(20, WindowS, chest(36))
	for filter, want := range map[string]float64{"kaiser": 36, "butterworth": 72} {
		if got, _ := newEstimator(t, wire.MethodFFT, filter, 20).Estimate(window, 0); math.Abs(got-want) > 0.5 {
			t.Errorf("%s read %.1f, want %g", filter, got, want)
		}
	}
}

func TestHarmonicNotchesBreathing(t *testing.T) {
	const fastBreaths, bpm = 28, 76
	heart := chest(bpm)
	window := sample(20, WindowS, func(t float64) float64 { return heart(t) + 0.1*tone(4*fastBreaths, t) })
	for breaths, wantRight := range map[float64]bool{fastBreaths: true, 0: false} {
		got, _ := newEstimator(t, wire.MethodHarmonic, "", 20).Estimate(window, breaths)
		if right := math.Abs(got-bpm) < 1; right != wantRight {
			t.Errorf("told of %g breaths a minute, it read %.1f", breaths, got)
		}
	}
}

func TestHarmonicTracksAndResets(t *testing.T) {
	e := newEstimator(t, wire.MethodHarmonic, "", 20)
	hold := func(bpm float64, seconds int) (got float64) {
		for range seconds {
			got, _ = e.Estimate(sample(20, WindowS, chest(bpm)), breathsPerMin)
		}
		return got
	}
	for _, step := range []struct {
		bpm     float64
		seconds int
		want    float64
	}{{70, 20, 70}, {90, 1, 70 + 0.28*20}, {90, 15, 90}} {
		if got := hold(step.bpm, step.seconds); math.Abs(got-step.want) > 0.3 {
			t.Errorf("after %d s at %g bpm: %.1f, want %.1f", step.seconds, step.bpm, got, step.want)
		}
	}
	if bpm, ok := e.Estimate(make([]float64, 400), 0); ok {
		t.Errorf("held %.1f bpm over a flat window", bpm)
	}
	e.Reset()
	if got := hold(60, 1); math.Abs(got-60) > 0.3 {
		t.Errorf("after Reset: %.1f, want 60", got)
	}
}

func TestFundamental(t *testing.T) {
	for _, c := range []struct {
		name  string
		peaks []float64
		want  float64
	}{
		{"second harmonic first", []float64{140, 210, 280}, 70},
		{"fundamental first", []float64{120, 240, 360}, 120},
		{"a stray peak is dropped", []float64{140, 210, 245, 350}, 70},
		{"implied rates are averaged", []float64{140, 213, 288}, 71},
		{"one peak is not enough", []float64{140}, 0},
	} {
		var lines []line
		for _, bpm := range c.peaks {
			lines = append(lines, line{bpm: bpm})
		}
		if got, ok := fundamental(lines); math.Abs(got-c.want) > 1e-9 || ok != (c.want != 0) {
			t.Errorf("%s: %g, %v; want %g", c.name, got, ok, c.want)
		}
	}
}

func TestClipLimitsToTheMeanMagnitude(t *testing.T) {
	if got, want := clip([]float64{1, -1, 9, -5}), []float64{1, -1, 4, -4}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestNewNamesWhatIsWrong(t *testing.T) {
	for _, c := range []struct {
		method wire.Method
		filter string
		rateHz float64
		want   string
	}{
		{wire.MethodAuto, "", 20, "choose fft"},
		{wire.MethodFFT, "bessel", 20, "choose butterworth or kaiser"},
		{wire.MethodFFT, "", 5, "from 10 to 100"},
		{wire.MethodFFT, "", 200, "from 10 to 100"},
		{wire.MethodFFT, "", math.NaN(), "from 10 to 100"},
	} {
		if _, err := New(c.method, c.filter, c.rateHz); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func BenchmarkEstimate(b *testing.B) {
	window := sample(20, WindowS, chest(70))
	for _, method := range classicalMethods() {
		b.Run(string(method), func(b *testing.B) {
			e := newEstimator(b, method, "", 20)
			for b.Loop() {
				e.Estimate(window, breathsPerMin)
			}
		})
	}
}
