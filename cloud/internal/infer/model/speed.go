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
	defer w.freeFrom(w.used)
	if w.mayJump(steps) {
		w.removeJumps(steps)
	}
	f64.Scale(steps, steps, t.RateHz)
	return steps
}

// mayJump is false if no step is leastJumpMM off its median, which lies no further from it than one of its neighbours does.
func (w *Workspace) mayJump(steps []float64) bool {
	const run = 64
	changes := w.Differences(steps)
	for from := 0; from < len(steps); from += run {
		if f64.MaxAbs(changes[from:min(from+run+1, len(steps))]) <= leastJumpMM {
			continue
		}
		first, end := max(from-2, 0), min(from+run+2, len(steps))
		medians := w.mediansOfFive(steps[first:end])
		for i := from; i < min(from+run, len(steps)); i++ {
			if math.Abs(steps[i]-medians[i-first]) > leastJumpMM {
				return true
			}
		}
	}
	return false
}

func (w *Workspace) removeJumps(steps []float64) {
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
