package model

import (
	"math"

	"github.com/tphakala/simd/f64"

	"github.com/farpulse/farpulse/shared/dsp"
)

// Differences gives each value less the one before. The first repeats the second.
func Differences(x []float64) []float64 { return differences(make([]float64, len(x)), x) }

// Differences is the function of that name, in the workspace.
func (w *Workspace) Differences(x []float64) []float64 { return differences(w.room(len(x)), x) }

func differences(steps, x []float64) []float64 {
	if len(x) > 1 {
		f64.Sub(steps[1:], x[1:], x)
		steps[0] = steps[1]
	} else {
		clear(steps)
	}
	return steps
}

// Smooth is a centred triangular mean that reaches that many samples to each side, or to the ends.
func (w *Workspace) Smooth(x []float64, reach int) []float64 { return w.smooth(w.Clone(x), reach) }

// smooth works in place.
func (w *Workspace) smooth(x []float64, reach int) []float64 {
	defer w.freeFrom(w.used)
	sums := w.Zeros(len(x) + 1)
	boxMean(x, sums, reach/2, (reach+1)/2)
	boxMean(x, sums, (reach+1)/2, reach/2)
	return x
}

func boxMean(x, sums []float64, before, after int) {
	f64.CumulativeSum(sums[1:], x)
	atEnd := func(i int) {
		from, to := max(i-before, 0), min(i+after+1, len(x))
		x[i] = (sums[to] - sums[from]) / float64(to-from)
	}
	for i := range min(before, len(x)) {
		atEnd(i)
	}
	for i := max(len(x)-after, 0); i < len(x); i++ {
		atEnd(i)
	}
	if width := before + after + 1; width <= len(x) {
		whole := x[before : len(x)-after]
		f64.Sub(whole, sums[width:], sums)
		f64.Scale(whole, whole, 1/float64(width))
	}
}

// LessMean gives x less its Smooth.
func (w *Workspace) LessMean(x []float64, reach int) []float64 {
	means := w.Smooth(x, reach)
	f64.Sub(means, x, means)
	return means
}

// LocalRMS is the RMS around each sample, weighed as by Smooth. It is 0 on a flat signal.
func (w *Workspace) LocalRMS(x []float64, reach int) []float64 {
	levels := w.room(len(x))
	f64.Mul(levels, x, x)
	f64.Clamp(levels, w.smooth(levels, reach), 0, math.Inf(1))
	f64.Sqrt(levels, levels)
	return levels
}

// Over gives x / (levels + tiny).
func (w *Workspace) Over(x, levels []float64, tiny float64) []float64 {
	ratios := w.Line(levels, 1, tiny)
	f64.Div(ratios, x, ratios)
	return ratios
}

// Line gives gain * x + offset.
func (w *Workspace) Line(x []float64, gain, offset float64) []float64 {
	y := w.room(len(x))
	f64.Affine(y, x, gain, offset)
	return y
}

// Magnitudes gives |x|.
func (w *Workspace) Magnitudes(x []float64) []float64 {
	y := w.room(len(x))
	f64.Abs(y, x)
	return y
}

// Log gives scale * ln(gain * x + offset).
func (w *Workspace) Log(scale float64, x []float64, gain, offset float64) []float64 {
	y := w.Line(x, gain, offset)
	f64.LogInPlace(y)
	f64.Scale(y, y, scale)
	return y
}

// Tanh gives scale * tanh(gain * x), to about six digits.
func (w *Workspace) Tanh(scale float64, x []float64, gain float64) []float64 {
	y := w.Line(x, gain, 0)
	f64.TanhInPlace(y)
	f64.Scale(y, y, scale)
	return y
}

// Quantile is that of the package dsp.
func (w *Workspace) Quantile(x []float64, q float64) float64 {
	defer w.freeFrom(w.used)
	return dsp.QuantileInPlace(w.Clone(x), q)
}

// Median is Quantile(x, 0.5).
func (w *Workspace) Median(x []float64) float64 { return w.Quantile(x, 0.5) }

// Filter is a dsp.Cascade or a dsp.FIR.
type Filter interface {
	ZeroPhaseIn(buffer, x []float64) []float64
}

// ZeroPhase is that of the filter, in the workspace.
func (w *Workspace) ZeroPhase(filter Filter, x []float64) []float64 {
	y := w.room(len(x))
	defer w.freeFrom(w.used)
	copy(y, filter.ZeroPhaseIn(w.room(3*len(x)), x))
	return y
}
