package dsp

import (
	"fmt"
	"math"
	"slices"

	"github.com/tphakala/simd/f64"
	"gonum.org/v1/gonum/floats"
)

const (
	maxFIROrder   = 1 << 16
	maxKaiserBeta = 50
)

// FIR is a symmetric filter with an odd number of taps. It has no state, so
// goroutines may share one.
type FIR struct {
	taps []float64
}

// KaiserBandPass designs a band-pass filter of an even order by the window
// method. Its gain is one in the middle of the band and a half at lowHz and
// highHz. A greater beta buys a deeper stop band with wider edges.
func KaiserBandPass(order int, beta, lowHz, highHz, rateHz float64) (*FIR, error) {
	if order < 2 || order > maxFIROrder || order%2 != 0 {
		return nil, fmt.Errorf("filter order %d is not an even number from 2 to %d", order, maxFIROrder)
	}
	if math.IsNaN(beta) || beta < 0 || beta > maxKaiserBeta {
		return nil, fmt.Errorf("the Kaiser window's beta, %g, is not from 0 to %d", beta, maxKaiserBeta)
	}
	if err := checkBand(lowHz, highHz, rateHz); err != nil {
		return nil, err
	}
	low, high := 2*math.Pi*lowHz/rateHz, 2*math.Pi*highHz/rateHz
	half := float64(order / 2)
	taps := make([]float64, order+1)
	gain := 0.0
	for i := range taps {
		n := float64(i) - half
		ideal := high - low
		if n != 0 {
			ideal = (math.Sin(high*n) - math.Sin(low*n)) / n
		}
		taps[i] = ideal * besselI0(beta*math.Sqrt(1-n*n/(half*half)))
		gain += taps[i] * math.Cos(n*(low+high)/2)
	}
	floats.Scale(1/gain, taps)
	return &FIR{taps: taps}, nil
}

// ZeroPhase filters x once and takes the filter's delay out. Beyond its ends,
// x is turned about its end points.
func (f *FIR) ZeroPhase(x []float64) []float64 { return f.ZeroPhaseIn(nil, x) }

// ZeroPhaseIn is ZeroPhase with its result inside buffer, if that has room for
// twice x and the taps. The two must not overlap.
func (f *FIR) ZeroPhaseIn(buffer, x []float64) []float64 {
	if len(x) == 0 {
		return nil
	}
	y := slices.Grow(buffer[:0], len(x))[:len(x)]
	padded := extend(y[len(y):], x, len(f.taps)/2)
	f64.ConvolveDecimate(y, padded, f.taps, 1, 0)
	return slices.Clip(y)
}

// besselI0 sums the power series of the modified Bessel function, which gonum lacks.
func besselI0(x float64) float64 {
	sum := 1.0
	for k, term := 1.0, 1.0; term > 1e-17*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}
