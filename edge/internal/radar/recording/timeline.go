package recording

import (
	"fmt"
	"math"
)

// Every second of a gap becomes a row, so without these limits a few wrong times could cause billions.
const (
	// MaxGapS is the longest time between two usable frames.
	MaxGapS = 3600
	// MaxTotalGapS is the most that all gaps over shortGapS may add up to.
	MaxTotalGapS = 7 * secondsPerDay
	shortGapS    = 6
)

// breakS stands for a time that is not known. It is long enough for the pipeline to start afresh.
const breakS = 5

// timeline keeps a file's times rising, and its gaps within the limits.
type timeline struct {
	lastS, totalGapS float64
	// sampledS is the time of the last frame with phase.
	sampledS float64
	sampled  bool
	// shiftS is what the breaks so far add to a log's own times.
	shiftS float64
	breaks int64
}

// check lets NaN pass, which is a row without a time.
func (t *timeline) check(timeS float64) error {
	switch stepS := timeS - t.lastS; {
	case stepS < 0:
		return fmt.Errorf("time runs backwards, from %.10g s to %.10g s; sort the rows by time, or split the file there", t.lastS, timeS)
	case stepS > MaxGapS:
		return fmt.Errorf("a gap from %.10g s to %.10g s is over the limit of %d s; correct the time, or split the file there", t.lastS, timeS, MaxGapS)
	case stepS > shortGapS && t.totalGapS+stepS > MaxTotalGapS:
		return fmt.Errorf("the gaps add up to more than the limit of %d days; correct the times, or split the file there", MaxTotalGapS/secondsPerDay)
	}
	return nil
}

// mend carries a log on where its radar's count jumps, wraps or starts again, which nobody can correct by hand.
func (t *timeline) mend(ownS float64) float64 {
	// Beyond this, a shift would cost the times their precision.
	const mostS = 1e11
	if math.Abs(ownS) > mostS || t.check(ownS+t.shiftS) == nil {
		return ownS + t.shiftS
	}
	t.shiftS = t.lastS + breakS - ownS
	t.breaks++
	return t.lastS + breakS
}

// advance takes a frame's time, unless it is missing, out of order, or that of a second sample at one instant.
func (t *timeline) advance(timeS float64, isSample bool) bool {
	if math.IsNaN(timeS) || t.check(timeS) != nil || isSample && t.sampled && timeS == t.sampledS {
		return false
	}
	if stepS := timeS - t.lastS; stepS > shortGapS {
		t.totalGapS += stepS
	}
	if t.lastS = timeS; isSample {
		t.sampledS, t.sampled = timeS, true
	}
	return true
}
