package radar

import (
	"math"
	"slices"
)

// Admits tells whether a frame has the profile's shape, and only values that the arithmetic can bear.
func (p Profile) Admits(frame *Frame) bool {
	const mostMM, mostSample = 1e9, 1e15
	wild := func(value float64) bool { return !(math.Abs(value) <= mostSample) }
	claim := frame.Claim
	if wild(frame.TimeS) || wild(claim.HRBPM.Value) || wild(claim.RRPerMin.Value) || wild(claim.RangeM.Value) ||
		len(claim.Wave) > MaxSamples || slices.ContainsFunc(claim.Wave, wild) {
		return false
	}
	switch {
	case frame.ClaimOnly || !p.HasPhase():
		return true
	case p.Kind == KindDisplacement:
		return math.Abs(frame.DisplacementMM) <= mostMM
	case p.Kind == KindUWBRF:
		return len(frame.RF) == p.Samples*p.Antennas && !slices.ContainsFunc(frame.RF, wild)
	}
	return len(frame.IQ) == p.Samples*p.Antennas &&
		!slices.ContainsFunc(frame.IQ, func(value complex128) bool { return wild(real(value)) || wild(imag(value)) })
}
