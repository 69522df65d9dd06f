package dsp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/shared/dsp"
)

func errorOf[T any](_ T, err error) error { return err }

func TestBadDesignsAreErrors(t *testing.T) {
	nan := math.NaN()
	for name, err := range map[string]error{
		"order 0":           errorOf(dsp.ButterworthLowPass(0, 1, 20)),
		"order 1000":        errorOf(dsp.ButterworthBandPass(1000, 1, 2, 20)),
		"cutoff at Nyquist": errorOf(dsp.ButterworthHighPass(2, 10, 20)),
		"cutoff NaN":        errorOf(dsp.ButterworthLowPass(2, nan, 20)),
		"rate 0":            errorOf(dsp.ButterworthLowPass(2, 1, 0)),
		"rate infinite":     errorOf(dsp.ButterworthLowPass(2, 1, math.Inf(1))),
		"band upside down":  errorOf(dsp.ButterworthBandPass(2, 3, 1, 20)),
		"notch at 0":        errorOf(dsp.Notch(0, 0.1, 20)),
		"notch of no width": errorOf(dsp.Notch(1, 0, 20)),
		"odd FIR order":     errorOf(dsp.KaiserBandPass(51, 5, 1, 2, 20)),
		"beta NaN":          errorOf(dsp.KaiserBandPass(50, nan, 1, 2, 20)),
		"FIR over Nyquist":  errorOf(dsp.KaiserBandPass(50, 5, 1, 12, 20)),
		"transform of 0":    errorOf(dsp.NewPeriodogram(0)),
		"too many samples":  errorOf(must(dsp.NewPeriodogram(8)).Power(make([]float64, 9))),
		"too few samples":   errorOf(must(dsp.NewPeriodogram(8)).Power(nil)),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func TestShortInputsKeepTheirLength(t *testing.T) {
	iir, fir := must(dsp.ButterworthLowPass(4, 1, 20)), must(dsp.KaiserBandPass(50, 5, 1, 2, 20))
	for n := range 4 {
		x := make([]float64, n)
		got := []int{
			len(iir.ZeroPhase(x)), len(fir.ZeroPhase(x)), len(dsp.Detrend(x)), len(dsp.Autocorrelation(x, 9)),
			len(dsp.MovingAverage(x, 1)), len(dsp.MovingAverage(x, 9)), len(dsp.Peaks(x, math.MaxInt)),
		}
		if want := []int{n, n, n, n, n, 0, 0}; !slices.Equal(got, want) {
			t.Errorf("%d samples give lengths %v, want %v", n, got, want)
		}
	}
}

// A low edge at a high rate is where a careless design loses its precision.
func TestButterworthIsHalfPowerAtItsEdges(t *testing.T) {
	const rateHz, seconds = 2000, 200
	for _, hz := range []float64{0.1, 3} {
		filter := must(dsp.ButterworthBandPass(4, 0.1, 3, rateHz))
		peak := 0.0
		for i := range rateHz * seconds {
			y := filter.Step(math.Sin(2 * math.Pi * hz * float64(i) / rateHz))
			if i > rateHz*(seconds-10) {
				peak = max(peak, y)
			}
		}
		if math.Abs(peak-math.Sqrt(0.5)) > 1e-3 {
			t.Errorf("gain at %g Hz is %g", hz, peak)
		}
	}
}

func TestSettleEndsRingingAndNaN(t *testing.T) {
	filter := must(dsp.ButterworthHighPass(3, 0.5, 20))
	filter.Step(math.NaN())
	filter.Settle(100)
	for range 50 {
		if y := filter.Step(100); math.IsNaN(y) || math.Abs(y) > 1e-9 {
			t.Fatalf("a settled high-pass gave %g", y)
		}
	}
}

func TestCloneAndZeroPhaseLeaveTheStateAlone(t *testing.T) {
	filter := must(dsp.ButterworthLowPass(4, 2, 20))
	filter.Step(1)
	want := filter.Clone().Step(3)
	filter.ZeroPhase([]float64{5, 6, 7})
	if got := filter.Step(3); got != want {
		t.Errorf("got %g, want %g", got, want)
	}
}

// ZeroPhase pads only as far as the filter remembers.
func TestZeroPhaseEqualsSteppingThroughAllThePadding(t *testing.T) {
	random, x := rand.New(rand.NewPCG(1, 2)), make([]float64, 1500)
	for i := range x {
		x[i] = float64(i) + random.NormFloat64()
	}
	last := len(x) - 1
	for i, filter := range []*dsp.Cascade{
		must(dsp.ButterworthHighPass(2, 10, 100)), must(dsp.ButterworthLowPass(1, 25, 100)), must(dsp.ButterworthBandPass(5, 16, 48, 100)),
	} {
		want := slices.Concat(x[1:], x, x[1:])
		for off := 1; off <= last; off++ {
			want[last-off], want[2*last+off] = 2*x[0]-x[off], 2*x[last]-x[last-off]
		}
		for range 2 {
			filter.Settle(want[0])
			for at, value := range want {
				want[at] = filter.Step(value)
			}
			slices.Reverse(want)
		}
		if got := filter.ZeroPhase(x); !floats.EqualApprox(got, want[last:][:len(x)], 1e-10) {
			t.Errorf("filter %d starts with %v, want %v", i, got[:3], want[last:][:3])
		}
	}
}

func TestPeaks(t *testing.T) {
	parabola := make([]float64, 7)
	for i := range parabola {
		parabola[i] = 5 - (float64(i)-3.25)*(float64(i)-3.25)
	}
	if got, want := dsp.Peaks(parabola, 1), []dsp.Peak{{Index: 3.25, Height: 5}}; !slices.Equal(got, want) {
		t.Errorf("parabola: got %v, want %v", got, want)
	}
	if got := dsp.Peaks([]float64{0, 1, 1, 1, 1, 1, 0, 2}, 1); len(got) != 1 {
		t.Errorf("a flat top and a high end: got %v, want one peak", got)
	}
}

func TestAConstantHasNoAutocorrelation(t *testing.T) {
	if got := dsp.Autocorrelation(slices.Repeat([]float64{0.1}, 7), 2); !slices.Equal(got, []float64{0, 0, 0}) {
		t.Errorf("got %v", got)
	}
}

func TestQuantileAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		values := make([]float64, 2+random.IntN(600))
		distinct := 1 + random.IntN(len(values))
		for i := range values {
			values[i] = float64(random.IntN(distinct))
		}
		sorted := slices.Sorted(slices.Values(values))
		k := random.IntN(len(values) - 1)
		got, want := dsp.Quantile(values, (float64(k)+0.5)/float64(len(values)-1)), (sorted[k]+sorted[k+1])/2
		if math.Abs(got-want) > 1e-9 {
			t.Fatalf("rank %d.5 of %d: got %g, want %g", k, len(values), got, want)
		}
	}
}

func TestQuantileAtItsLimits(t *testing.T) {
	nan := math.NaN()
	for i, got := range []float64{dsp.Median(nil), dsp.Median([]float64{1, nan, 2}), dsp.Quantile([]float64{1}, nan)} {
		if !math.IsNaN(got) {
			t.Errorf("case %d: got %g, want NaN", i, got)
		}
	}
	if low, high := dsp.Quantile([]float64{2, 1}, -1), dsp.Quantile([]float64{2, 1}, 7); low != 1 || high != 2 {
		t.Errorf("clamped quantiles are %g and %g", low, high)
	}
}

func BenchmarkMedian400(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	values := make([]float64, 400)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	b.ReportAllocs()
	for b.Loop() {
		dsp.Median(values)
	}
}
