package model

import (
	"math"

	"github.com/tphakala/simd/f64"
)

const (
	jumpSpreads = 10
	// No heartbeat is mistaken for a jump below this step, however clean the signal.
	leastJumpMM = 0.06
)

// SpeedMMPerS gives the speed at each sample, without the jumps that a change of range bin
// or a slip of the phase leaves: a step far off the median of five becomes that median.
func (w *Workspace) SpeedMMPerS(t Trace) []float64 {
	steps := w.Differences(t.DisplacementMM)
	if len(steps) == 0 {
		return nil
	}
	defer w.freeFrom(w.used)
	medians, offMM := w.mediansOfFive(steps), w.Zeros(len(steps))
	f64.Sub(offMM, steps, medians)
	f64.Abs(offMM, offMM)
	limitMM, counted := math.Inf(1), w.Zeros(len(steps))
	// The second pass leaves out what the first found too large.
	for range 2 {
		f64.Clamp(counted, offMM, 0, limitMM)
		limitMM = max(leastJumpMM, jumpSpreads*f64.Mean(counted))
	}
	for i, off := range offMM {
		if off > limitMM {
			steps[i] = medians[i]
		}
	}
	f64.Scale(steps, steps, t.RateHz)
	return steps
}

// mediansOfFive compares integers that are in the same order as the values, which is several times as quick.
func (w *Workspace) mediansOfFive(x []float64) []float64 {
	flip := func(bits int64) int64 { return bits ^ (bits >> 63 & math.MaxInt64) }
	ordered := func(value float64) int64 { return flip(int64(math.Float64bits(value))) }
	medians, held := w.Zeros(len(x)), w.held(x, 2)
	a, b, c, d := ordered(held[0]), ordered(held[1]), ordered(held[2]), ordered(held[3])
	for i, next := range held[4:][:len(medians)] {
		e := ordered(next)
		low, high := max(min(a, b), min(c, d)), min(max(a, b), max(c, d))
		medians[i] = math.Float64frombits(uint64(flip(max(min(low, high), min(max(low, high), e)))))
		a, b, c, d = b, c, d, e
	}
	return medians
}

// Turns gives the change of speed as an angle, by its sine and by 1 less its cosine.
// They are the same whether or not a slow radar's phase has wrapped.
func (w *Workspace) Turns(t Trace) (sines, versines []float64) {
	versines = w.Differences(t.DisplacementMM)
	sines = w.Differences(versines)
	radPerMM := 1 / t.MMPerRad()
	for i, mm := range sines {
		// Nearly all are small, where these terms of the series are right to 1e-12.
		if x := mm * radPerMM; math.Abs(x) < 0.4 {
			xx := x * x
			sines[i] = x * (1 - xx*(1.0/6-xx*(1.0/120-xx*(1.0/5040-xx*(1.0/362880)))))
			versines[i] = xx * (0.5 - xx*(1.0/24-xx*(1.0/720-xx*(1.0/40320-xx*(1.0/3628800)))))
		} else {
			sin, cos := math.Sincos(x)
			sines[i], versines[i] = sin, 1-cos
		}
	}
	return sines, versines
}
