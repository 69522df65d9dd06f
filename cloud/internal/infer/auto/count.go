package auto

import (
	"math"

	"github.com/farpulse/farpulse/cloud/internal/infer/auto/timing"
)

const (
	leastCounted = 6
	// A count that is off the tracker's rate by far more than countShare has lost or gained a beat.
	countShare = 0.03
	// Beats with this mean error count for half.
	halfCountErrorS = 0.025
)

// withCount moves a rate towards the one counted from the beats of the last meanOverS, as far as they are well timed.
func withCount(bpm float64, timed []timing.Beat, nowS float64) float64 {
	for len(timed) > 0 && timed[0].TimeS <= nowS-meanOverS {
		timed = timed[1:]
	}
	if len(timed) < leastCounted {
		return bpm
	}
	count, errorS := float64(len(timed)), 0.0
	for _, beat := range timed {
		errorS += beat.ErrorS / count
	}
	counted := 60 * (count - 1) / (timed[len(timed)-1].TimeS - timed[0].TimeS)
	return bpm + (counted-bpm)*bell(math.Log(counted/bpm), countShare)/(1+math.Pow(errorS/halfCountErrorS, 4))
}
