package evaluate

import (
	"sort"
	"time"
)

const (
	// windowS is the trailing time that the reference is averaged over: the
	// window that the estimators see.
	windowS = 20
	// The reference has no rate where it covers less of the window than this.
	minCoveredS = windowS / 2
	// It has none either once it has been silent for this long.
	maxBeatSilenceS   = 3
	maxSampleSpacingS = 10
)

// Reference is the heart rate by the user's own instrument. It holds beat
// intervals or rate samples, in order of time.
type Reference struct {
	// Summary says how the file was understood.
	Summary   string
	intervals []interval
	samples   []rateSample
	// origin is the time at 0 s; zero when the file has no dates.
	origin time.Time
}

type interval struct{ endS, lengthS float64 }

type rateSample struct{ timeS, bpm float64 }

// rateAt returns the mean rate over the window that ends at timeS.
func (r Reference) rateAt(timeS float64) (bpm float64, ok bool) {
	if len(r.intervals) > 0 {
		return beatRate(r.intervals, timeS)
	}
	return meanRate(r.samples, timeS)
}

// beatRate uses the intervals that lie wholly in the window.
func beatRate(intervals []interval, timeS float64) (bpm float64, ok bool) {
	last := sort.Search(len(intervals), func(i int) bool { return intervals[i].endS > timeS }) - 1
	if last < 0 || timeS-intervals[last].endS > maxBeatSilenceS {
		return 0, false
	}
	count, totalS := 0.0, 0.0
	for i := last; i >= 0 && intervals[i].endS-intervals[i].lengthS > timeS-windowS; i-- {
		count, totalS = count+1, totalS+intervals[i].lengthS
	}
	return 60 * count / totalS, totalS >= minCoveredS
}

func meanRate(samples []rateSample, timeS float64) (bpm float64, ok bool) {
	last := sort.Search(len(samples), func(i int) bool { return samples[i].timeS > timeS }) - 1
	if last < 0 || timeS-samples[last].timeS >= maxSampleSpacingS || timeS-samples[len(samples)-1].timeS > 1 {
		return 0, false
	}
	count, total, coveredS := 0.0, 0.0, 0.0
	for i := last; i >= 0 && samples[i].timeS > timeS-windowS; i-- {
		count, total, coveredS = count+1, total+samples[i].bpm, samples[last].timeS-samples[i].timeS
	}
	return total / count, coveredS >= minCoveredS
}
