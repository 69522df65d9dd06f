package dsp

import (
	"github.com/tphakala/simd/f64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Detrend returns x less its least-squares line.
func Detrend(x []float64) []float64 {
	y := make([]float64, len(x))
	if len(x) < 2 {
		return y
	}
	floats.Span(y, 0, float64(len(x)-1))
	intercept, slope := stat.LinearRegression(y, x, nil, false)
	for i := range y {
		y[i] = x[i] - intercept - slope*float64(i)
	}
	return y
}

// MovingAverage returns the mean of every run of width samples: len(x) - width + 1
// values, or none if width is not from 1 to len(x). Each run is summed anew, so
// equal runs give equal means and a flat top stays flat.
func MovingAverage(x []float64, width int) []float64 {
	if width < 1 || width > len(x) {
		return nil
	}
	means := make([]float64, len(x)-width+1)
	for i := range means {
		for _, value := range x[i : i+width] {
			means[i] += value
		}
		means[i] /= float64(width)
	}
	return means
}

// Autocorrelation returns the correlation of x, less its mean, with itself at
// the lags 0 to maxLag, or to len(x) - 1 if that is less. It is 1 at lag 0 and
// shrinks with the overlap (the biased estimate). A constant gives zeros.
func Autocorrelation(x []float64, maxLag int) []float64 {
	if len(x) == 0 || maxLag < 0 {
		return nil
	}
	correlation := make([]float64, min(maxLag, len(x)-1)+1)
	// Taking x[0] off first leaves a constant exactly zero.
	centred := append([]float64(nil), x...)
	floats.AddConst(-x[0], centred)
	floats.AddConst(-stat.Mean(centred, nil), centred)
	energy := f64.DotProduct(centred, centred)
	if energy == 0 {
		return correlation
	}
	for lag := range correlation {
		correlation[lag] = f64.DotProduct(centred[lag:], centred[:len(x)-lag]) / energy
	}
	return correlation
}
