package hrv

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/stat"
)

// The standard bands: LF from lowHz to middleHz, and HF from there to highHz.
const lowHz, middleHz, highHz = 0.04, 0.15, 0.4

// leastSpectrumShare is the share of the intervals that must be measured: filling gaps takes power from HF.
const leastSpectrumShare = 0.9

// lfhf is the ratio of the bands' power in a Hann-windowed Fourier sum over the beats' own times.
// It is withheld where the timing error may be more than a quarter of either band.
func (s series) lfhf() (ratio float64, ok bool) {
	if s.share(measured) < leastSpectrumShare || s.share(unknown) > 0 {
		return 0, false
	}
	meanMS, spanS := stat.Mean(s.valuesMS(measured), nil), s[len(s)-1].timeS-s[0].timeS
	weighted, weightSquares := make([]float64, len(s)), 0.0
	for i, in := range s {
		weight := in.ms * (1 - math.Cos(2*math.Pi*(in.timeS-s[0].timeS)/spanS))
		weighted[i], weightSquares = weight*(in.ms-meanMS), weightSquares+weight*weight
	}
	errorMS2 := s.errorMS2()
	band := func(fromHz, toHz float64) (power, noise float64) {
		// Each beat's term turns by the same angle from one frequency to the next.
		terms, turns := make([]complex128, len(s)), make([]complex128, len(s))
		for i, in := range s {
			radPerHz := 2 * math.Pi * (in.timeS - s[0].timeS)
			terms[i], turns[i] = cmplx.Rect(weighted[i], radPerHz*(fromHz+0.5/spanS)), cmplx.Rect(1, radPerHz/spanS)
		}
		// Above half the heart rate there are only mirror images.
		for hz := fromHz + 0.5/spanS; hz < min(toHz, 500/meanMS); hz += 1 / spanS {
			var sum complex128
			for i, term := range terms {
				sum, terms[i] = sum+term, term*turns[i]
			}
			power += real(sum * cmplx.Conj(sum))
			noise += weightSquares * errorMS2 * (1 - math.Cos(2*math.Pi*hz*meanMS/1000))
		}
		return power - noise, noise
	}
	lf, lfNoise := band(lowHz, middleHz)
	hf, hfNoise := band(middleHz, highHz)
	return lf / hf, hf > 0 && lfNoise <= tolerance*lf && hfNoise <= tolerance*hf
}
