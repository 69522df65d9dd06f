package model

import (
	"math"
	"slices"
)

const (
	jumpSpreads = 10
	// No heartbeat is mistaken for a jump below this step, however clean the signal.
	leastJumpMM = 0.06
)

// SpeedMMPerS gives the speed at each sample, without the jumps that a change of range bin
// or a slip of the phase leaves: a step far off the median of five becomes that median.
func (t Trace) SpeedMMPerS() []float64 {
	steps := Differences(t.DisplacementMM)
	speeds, offMM := make([]float64, len(steps)), make([]float64, len(steps))
	last := len(steps) - 1
	for i, step := range steps {
		speeds[i] = medianOfFive(steps[max(i-2, 0)], steps[max(i-1, 0)], step, steps[min(i+1, last)], steps[min(i+2, last)])
		offMM[i] = math.Abs(step - speeds[i])
	}
	limitMM := math.Inf(1)
	// The second pass leaves out what the first found too large.
	for range 2 {
		sum := 0.0
		for _, off := range offMM {
			sum += min(off, limitMM)
		}
		limitMM = max(leastJumpMM, jumpSpreads*sum/float64(len(offMM)))
	}
	for i, step := range steps {
		if offMM[i] <= limitMM {
			speeds[i] = step
		}
		speeds[i] *= t.RateHz
	}
	return speeds
}

func medianOfFive(a, b, c, d, e float64) float64 {
	low, high := max(min(a, b), min(c, d)), min(max(a, b), max(c, d))
	return max(min(low, high), min(max(low, high), e))
}

// Differences gives each value less the one before. The first repeats the second.
func Differences(x []float64) []float64 {
	steps := make([]float64, len(x))
	for i := 1; i < len(x); i++ {
		steps[i] = x[i] - x[i-1]
	}
	if len(x) > 1 {
		steps[0] = steps[1]
	}
	return steps
}

// Smooth is a centred triangular mean that reaches that many samples to each side, or to the ends.
func Smooth(x []float64, reach int) []float64 {
	return boxMean(boxMean(x, reach/2, (reach+1)/2), (reach+1)/2, reach/2)
}

func boxMean(x []float64, before, after int) []float64 {
	sums := make([]float64, len(x)+1)
	for i, value := range x {
		sums[i+1] = sums[i] + value
	}
	means := make([]float64, len(x))
	for i := range means {
		from, to := max(i-before, 0), min(i+after+1, len(x))
		means[i] = (sums[to] - sums[from]) / float64(to-from)
	}
	return means
}

// LocalRMS is the RMS around each sample, weighed as by Smooth. It is 0 on a flat signal.
func LocalRMS(x []float64, reach int) []float64 {
	squares := slices.Clone(x)
	for i, value := range x {
		squares[i] *= value
	}
	levels := Smooth(squares, reach)
	for i, level := range levels {
		levels[i] = math.Sqrt(max(level, 0))
	}
	return levels
}
