package chest

import (
	"math"
	"slices"
)

// ImpulseDelay is by how many samples an ImpulseFilter delays its input.
const ImpulseDelay = 2

const (
	impulseSpreads = 10
	// No heartbeat is mistaken for an impulse below this step, however clean the signal.
	minImpulseMM  = 0.06
	spreadMemoryS = 5
)

// ImpulseFilter takes out the jumps that a change of range bin or a slip of the
// phase leaves: a step far off the median of its neighbours becomes that median.
type ImpulseFilter struct {
	steps         [2*ImpulseDelay + 1]float64
	spreadMM      float64
	count, memory float64
}

// NewImpulseFilter gives a filter for samples at the given rate.
func NewImpulseFilter(rateHz float64) ImpulseFilter {
	return ImpulseFilter{memory: spreadMemoryS * rateHz}
}

// Step takes the difference between two positions and gives an earlier one, cleaned.
func (f *ImpulseFilter) Step(stepMM float64) float64 {
	copy(f.steps[:], f.steps[1:])
	f.steps[len(f.steps)-1] = stepMM
	sorted := f.steps
	slices.Sort(sorted[:])
	step, median := f.steps[ImpulseDelay], sorted[ImpulseDelay]
	offMM, limitMM := math.Abs(step-median), max(minImpulseMM, impulseSpreads*f.spreadMM)
	f.count = min(f.count+1, f.memory)
	f.spreadMM += (min(offMM, limitMM) - f.spreadMM) / f.count
	if offMM > limitMM {
		return median
	}
	return step
}
