package dsp_test

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/shared/dsp"
)

// scipyTolerance is absolute or relative. The golden file keeps 12 digits.
const scipyTolerance = 1e-9

const goldenRateHz = 20

// must unwraps a design that the test knows to be valid.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func stepThrough(filter *dsp.Cascade, x []float64) []float64 {
	y := make([]float64, len(x))
	for i, value := range x {
		y[i] = filter.Step(value)
	}
	return y
}

func TestAgreesWithSciPy(t *testing.T) {
	var golden struct{ Series map[string][]float64 }
	if err := json.Unmarshal(must(os.ReadFile("testdata/golden.json")), &golden); err != nil {
		t.Fatal(err)
	}
	x := slices.Clone(golden.Series["input"])
	settled := must(dsp.ButterworthLowPass(5, 2, goldenRateHz))
	settled.Settle(x[0])
	var peakSamples []float64
	for _, peak := range dsp.Peaks(x, 3) {
		peakSamples = append(peakSamples, math.Round(peak.Index))
	}
	got := map[string][]float64{
		"input":                x, // still unchanged when it is compared
		"low_pass":             stepThrough(must(dsp.ButterworthLowPass(5, 2, goldenRateHz)), x),
		"low_pass_settled":     stepThrough(settled, x),
		"high_pass_even":       stepThrough(must(dsp.ButterworthHighPass(4, 0.5, goldenRateHz)), x),
		"high_pass_odd":        stepThrough(must(dsp.ButterworthHighPass(3, 7, goldenRateHz)), x),
		"band_pass":            stepThrough(must(dsp.ButterworthBandPass(6, 0.8, 3, goldenRateHz)), x),
		"band_pass_wide_odd":   stepThrough(must(dsp.ButterworthBandPass(3, 0.1, 9, goldenRateHz)), x),
		"band_pass_zero_phase": must(dsp.ButterworthBandPass(6, 0.8, 3, goldenRateHz)).ZeroPhase(x),
		"notch":                stepThrough(must(dsp.Notch(1.3, 0.2, goldenRateHz)), x),
		"kaiser":               must(dsp.KaiserBandPass(40, 5, 0.5, 8.5, goldenRateHz)).ZeroPhase(x),
		"power":                must(must(dsp.NewPeriodogram(64)).Power(x)),
		"autocorrelation":      dsp.Autocorrelation(x, 20),
		"detrend":              dsp.Detrend(x),
		"moving_average":       dsp.MovingAverage(x, 6),
		"peak_samples":         peakSamples,
		"quantiles": {
			dsp.Quantile(x, 0), dsp.Quantile(x, 0.1), dsp.Median(x), dsp.Quantile(x, 0.77), dsp.Quantile(x, 1),
		},
	}
	if len(got) != len(golden.Series) {
		t.Errorf("computed %d series, the golden file has %d", len(got), len(golden.Series))
	}
	for name, want := range golden.Series {
		if !floats.EqualApprox(got[name], want, scipyTolerance) {
			t.Errorf("%s:\n got %v\nwant %v", name, got[name], want)
		}
	}
}
