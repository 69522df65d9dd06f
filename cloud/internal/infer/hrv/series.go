package hrv

import (
	"math"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm"
	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	// A beat whose expected error is this many times the median adds more noise than knowledge.
	worstErrorRatio = 2.5
	// longestFill is the most intervals that can be counted from the length of their gap.
	longestFill = 4
	// A window needs this many pairs of measured neighbours, and this share of its intervals measured.
	leastPairs, leastMeasuredShare = 30, 0.65
)

// source says how much is known of an interval.
type source int

const (
	measured source = iota
	filled          // it lies in a short gap, whose length is known
	unknown         // it lies in a long one
)

type interval struct {
	// timeS is when it ends.
	timeS, ms, errorMS float64
	source             source
}

// series holds every interval of a window, those that the model left out too. The first and last are measured.
type series []interval

func lineUp(window rhythm.History) (s series) {
	if len(window) == 0 {
		return nil
	}
	var intervalsMS, errorsMS []float64
	for _, beat := range window {
		intervalsMS, errorsMS = append(intervalsMS, beat.IntervalMS), append(errorsMS, beat.ErrorMS)
	}
	usualMS, worstMS := dsp.Median(intervalsMS), worstErrorRatio*dsp.Median(errorsMS)
	var last model.Beat
	for _, beat := range window {
		if beat.ErrorMS > worstMS || rhythm.Doubled(beat, usualMS) {
			continue
		}
		if len(s) > 0 && !rhythm.Consecutive(last, beat) {
			s = append(s, fill(last, beat, usualMS)...)
		}
		s, last = append(s, interval{timeS: beat.TimeS, ms: beat.IntervalMS, errorMS: beat.ErrorMS}), beat
	}
	return s
}

// fill gives the smoothest intervals that make up a gap: a line between its neighbours, plus a parabola.
// The true ones vary at least as much, so a model that leaves out the beats that differ most cannot hide them.
func fill(before, after model.Beat, usualMS float64) series {
	gapMS, neighboursMS := 1000*(after.TimeS-before.TimeS)-after.IntervalMS, (before.IntervalMS+after.IntervalMS)/2
	count := max(math.Round(2*gapMS/(neighboursMS+usualMS)), 1)
	bulge := (gapMS - count*neighboursMS) / (count * (count + 1) * (count + 2) / 6)
	gap, timeS := make(series, int(count)), before.TimeS
	for i := range gap {
		place := float64(i + 1)
		ms := before.IntervalMS + (after.IntervalMS-before.IntervalMS)*place/(count+1) + bulge*place*(count+1-place)
		timeS += ms / 1000
		gap[i] = interval{timeS: timeS, ms: ms, errorMS: (before.ErrorMS + after.ErrorMS) / 2, source: filled}
		if count > longestFill {
			gap[i].source = unknown
		}
	}
	return gap
}

// full reports whether enough of the series was measured.
func (s series) full() bool {
	return len(s.differences(1)) >= leastPairs && s.share(measured) >= leastMeasuredShare
}

func (s series) share(wanted source) float64 {
	return float64(len(s.valuesMS(wanted))) / float64(len(s))
}

func (s series) valuesMS(wanted source) (values []float64) {
	for _, in := range s {
		if in.source == wanted {
			values = append(values, in.ms)
		}
	}
	return values
}

// differences gives those of an order, within the runs of measured intervals.
func (s series) differences(order int) (kept []float64) {
	values := make([]float64, len(s))
	for i, in := range s {
		if values[i] = in.ms; in.source != measured {
			values[i] = math.NaN()
		}
	}
	for range order {
		values = model.Differences(values)
	}
	for _, value := range values[min(order, len(values)):] {
		if !math.IsNaN(value) {
			kept = append(kept, value)
		}
	}
	return kept
}

// errorMS2 is the mean square error that the model expects of the measured intervals.
func (s series) errorMS2() float64 {
	var errorsMS []float64
	for _, in := range s {
		if in.source == measured {
			errorsMS = append(errorsMS, in.errorMS)
		}
	}
	return meanSquare(errorsMS)
}
