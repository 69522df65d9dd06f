package chest

import (
	"math"
	"math/cmplx"
)

// turnRad is the angle by which an echo turned between two frames. product is
// the new value times the conjugate of the old; newPower is the new value's power.
// DACM needs no arctangent, but reads a turn as its sine, so it wants small steps.
func (d Demodulation) turnRad(product complex128, newPower float64) float64 {
	if d == Arctan {
		return cmplx.Phase(product)
	}
	if newPower == 0 {
		return 0
	}
	return min(max(imag(product)/newPower, -math.Pi), math.Pi)
}

// turns gives each step of a series' angle around a centre.
func turns(series []complex128, centre complex128) []float64 {
	steps := make([]float64, len(series)-1)
	for i := range steps {
		steps[i] = cmplx.Phase((series[i+1] - centre) * cmplx.Conj(series[i]-centre))
	}
	return steps
}
