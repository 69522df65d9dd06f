package model

import (
	"math"

	"github.com/tphakala/simd/f64"
)

// Turns gives the change of speed as an angle. Its sine and cosine are the same whether or not a slow radar's phase has wrapped.
func (w *Workspace) Turns(t Trace) []float64 {
	angles := w.room(len(t.DisplacementMM))
	defer w.freeFrom(w.used)
	f64.Scale(angles, differences(angles, w.Differences(t.DisplacementMM)), 1/t.MMPerRad())
	return angles
}

// Sines gives sin(x).
func (w *Workspace) Sines(x []float64) []float64 {
	y := w.taylor(x, 1.0/362880, -1.0/5040, 1.0/120, -1.0/6, 1)
	return mendLarge(y, x, math.Sin)
}

// Versines gives 1 - cos(x).
func (w *Workspace) Versines(x []float64) []float64 {
	y := w.taylor(x, 1.0/3628800, -1.0/40320, 1.0/720, -1.0/24, 0.5)
	f64.Mul(y, y, x)
	return mendLarge(y, x, func(rad float64) float64 { return 1 - math.Cos(rad) })
}

// taylor gives x times a polynomial in x², whose highest term comes first.
func (w *Workspace) taylor(x []float64, terms ...float64) []float64 {
	const cached = 1024
	y := w.room(len(x))
	defer w.freeFrom(w.used)
	squares := w.room(cached)
	for from := 0; from < len(x); from += cached {
		part := y[from:min(from+cached, len(x))]
		f64.Mul(squares, x[from:], x[from:])
		f64.Affine(part, squares, terms[0], terms[1])
		for _, term := range terms[2:] {
			f64.Mul(part, part, squares)
			f64.AddScalar(part, part, term)
		}
		f64.Mul(part, part, x[from:])
	}
	return y
}

// mendLarge replaces y where x is too large for five terms of a series to be right to 1e-10.
func mendLarge(y, x []float64, exact func(float64) float64) []float64 {
	const smallRad = 0.6
	if f64.MaxAbs(x) > smallRad {
		for i, rad := range x {
			if math.Abs(rad) > smallRad {
				y[i] = exact(rad)
			}
		}
	}
	return y
}
