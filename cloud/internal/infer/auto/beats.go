package auto

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/cloud/internal/infer/auto/timing"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	// A slower radar leaves a beat too few samples to be told from its neighbours' ripples.
	beatsNeedHz    = 15
	leastIntervals = 15
	// Noise fits by less than poorFit, and misplaced beats pass for a wide spread once the error is over mostErrorMS.
	poorFit, mostErrorMS = 6, 30
	// The error must be under half of the spread beyond spreadMarginMS, or with a fine fit under fineShare of it all.
	spreadMarginMS, fineFit, fineShare = 30, 20, 0.3
	// A single beat with a worse fit is more likely none.
	leastBeatFit = -3
	// After a clear window, intervals are given for this long while their error stays under keptShare of their spread.
	clearForS, keptShare = 60, 0.9
)

// intervals are those of one window, with what tells whether their timing is in the signal.
type intervals struct {
	beats []model.Beat
	// fits holds the worse fit of each interval's two beats.
	fits []float64
	// spreadMS is the robust deviation of the intervals from their local mean: what a rate alone cannot tell.
	spreadMS, usualErrorMS, usualFit float64
}

func intervalsOf(timed []timing.Beat) (w intervals) {
	const reach, perMedian = 10, 1.4826
	room := func() []float64 { return make([]float64, 0, len(timed)) }
	lengthsMS, errorsMS, offMS, fits := room(), room(), room(), room()
	w.beats, w.fits = make([]model.Beat, 0, len(timed)), room()
	for i, beat := range timed {
		if fits = append(fits, beat.Fit); i == 0 {
			continue
		}
		before := timed[i-1]
		ms, errorMS := 1000*(beat.TimeS-before.TimeS), 1000*math.Hypot(beat.ErrorS, before.ErrorS)
		w.beats, w.fits = append(w.beats, model.Beat{TimeS: beat.TimeS, IntervalMS: ms, ErrorMS: errorMS}), append(w.fits, min(beat.Fit, before.Fit))
		lengthsMS, errorsMS = append(lengthsMS, ms), append(errorsMS, errorMS)
	}
	for i, ms := range lengthsMS {
		offMS = append(offMS, math.Abs(ms-stat.Mean(lengthsMS[max(i-reach, 0):min(i+reach+1, len(lengthsMS))], nil)))
	}
	w.spreadMS, w.usualErrorMS, w.usualFit = perMedian*dsp.Median(offMS), dsp.Median(errorsMS), dsp.Median(fits)
	return w
}

// isClear is false for noise, in which the timer also finds likenesses, though with a poor fit.
func (w intervals) isClear() bool {
	allowedMS := (w.spreadMS - spreadMarginMS) / 2
	if w.usualFit >= fineFit {
		allowedMS = max(allowedMS, fineShare*w.spreadMS)
	}
	return len(w.beats) >= leastIntervals && w.usualFit >= poorFit && w.usualErrorMS <= min(allowedMS, mostErrorMS)
}

// beatGate gives each interval once, and only where the signal holds its timing.
type beatGate struct {
	openUntilS float64
	givenS     float64
}

func (g *beatGate) pass(w intervals, nowS float64) (beats []model.Beat) {
	if w.isClear() {
		g.openUntilS = nowS + clearForS
	}
	if nowS > g.openUntilS || !(w.usualErrorMS <= keptShare*w.spreadMS) {
		return nil
	}
	for i, beat := range w.beats {
		// Its middle tells an interval from one given before.
		if beat.TimeS-beat.IntervalMS/2000 > g.givenS && beat.ErrorMS <= w.spreadMS && w.fits[i] > leastBeatFit {
			beats, g.givenS = append(beats, beat), beat.TimeS
		}
	}
	return beats
}
