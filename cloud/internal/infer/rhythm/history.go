package rhythm

import (
	"math"
	"slices"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

const (
	// No heart beats outside these intervals, which also bound how many beats a window can hold.
	shortestMS, longestMS = 200, 3000
	// jointSlackMS is how far from the end of one interval the next may start.
	jointSlackMS = 40
	doubledRatio = 1.7
)

// History holds the recent beats of known quality, in order. The zero value is empty.
type History []model.Beat

// Add takes a beat, unless it is of unknown quality, impossible, or not later
// than the last. It forgets those that began more than keepS before it.
func (h *History) Add(beat model.Beat, keepS float64) {
	possible := beat.ErrorMS > 0 && beat.ErrorMS < longestMS && beat.IntervalMS >= shortestMS && beat.IntervalMS <= longestMS
	if !possible || math.IsNaN(beat.TimeS) || math.IsInf(beat.TimeS, 0) || len(*h) > 0 && beat.TimeS < h.EndS()+shortestMS/2000.0 {
		return
	}
	*h = append(*h, beat).Since(beat.TimeS - keepS)
}

// Since gives the intervals that begin at or after a time.
func (h History) Since(timeS float64) History {
	first := slices.IndexFunc(h, func(beat model.Beat) bool { return startS(beat) >= timeS })
	if first < 0 {
		return nil
	}
	return h[first:]
}

// StartS is when the first interval begins. There must be one.
func (h History) StartS() float64 { return startS(h[0]) }

// EndS is when the last interval ends. There must be one.
func (h History) EndS() float64 { return h[len(h)-1].TimeS }

// Consecutive reports whether the later interval starts where the earlier one ends.
func Consecutive(earlier, later model.Beat) bool {
	return math.Abs(startS(later)-earlier.TimeS) <= jointSlackMS/1000.0
}

// Doubled reports whether an interval is so long that it has most likely swallowed a beat.
func Doubled(beat model.Beat, medianMS float64) bool { return beat.IntervalMS > doubledRatio*medianMS }

func startS(beat model.Beat) float64 { return beat.TimeS - beat.IntervalMS/1000 }
