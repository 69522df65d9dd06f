package chest

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	activityMemoryS = 60
	// A bin is stirred when it changes this many times more than it usually does,
	stirredRatio = 8
	// and faster than breathing can: above this speed, or near the aliasing limit.
	fastMMPerS    = 30
	fastRadPerRow = 1.3
	// An echo in a bin that was this much quieter has come from elsewhere, at whatever speed.
	arrivalRatio = 100
	// One body's movement spreads this far in range.
	moverSpreadM = 0.45
	// Movement this much weaker than the strongest is taken for its reflection.
	moverGhostRatio = 0.03
)

// moverWatch finds large movements by holding each bin against its own past,
// so that a fan or a noisy bin soon stops counting.
type moverWatch struct {
	ranger *ranger
	// fastCos is the likeness of successive changes below which they are fast.
	fastCos float64
	// pasts holds each bin's activity in the last seconds, oldest first.
	pasts   [][]float64
	scratch []complex128
}

func newMoverWatch(ranger *ranger, searchRateHz float64) *moverWatch {
	fastRad := min(fastMMPerS/ranger.profile.MMPerRad()/searchRateHz, fastRadPerRow)
	return &moverWatch{ranger: ranger, fastCos: math.Cos(fastRad), pasts: make([][]float64, ranger.bins)}
}

// find gives the bins at which something large moved in the rows of this second.
func (w *moverWatch) find(history *history, tracked func(bin int) bool) (bins []int) {
	if history.fresh < 4 {
		return nil
	}
	stirred, all := make([]float64, len(w.pasts)), make([]float64, len(w.pasts))
	for bin, past := range w.pasts {
		activity, likeness := w.measure(history, bin)
		if all[bin] = activity; len(past) > 0 && isStirred(activity, past, likeness < w.fastCos, tracked(bin)) {
			stirred[bin] = activity
		}
		if len(past) == activityMemoryS {
			past = slices.Delete(past, 0, 1)
		}
		w.pasts[bin] = append(past, activity)
	}
	spread, faintest := w.ranger.binsIn(moverSpreadM), moverGhostRatio*floats.Max(stirred)
	for bin := floats.MaxIdx(stirred); stirred[bin] > faintest; bin = floats.MaxIdx(stirred) {
		// The skirt of something stronger that is not new is no mover.
		if near := around(all, bin, spread); stirred[bin] > 0.3*floats.Max(near) {
			bins = append(bins, bin)
		}
		clear(around(stirred, bin, spread))
	}
	return bins
}

func isStirred(activity float64, past []float64, fast, tracked bool) bool {
	if activity <= stirredRatio*floats.Min(past) {
		return false
	}
	if tracked {
		// Breathing swings the activity too, so a chest is held against its busier seconds.
		return fast && activity > stirredRatio*dsp.Quantile(past, 0.7)
	}
	return (fast && activity > stirredRatio*dsp.Quantile(past, 0.2)) || activity > arrivalRatio*dsp.Quantile(past, 0.8)
}

// measure gives the power of a bin's changes from row to row, in which clutter
// cancels, and the mean cosine of the angle between successive changes.
func (w *moverWatch) measure(history *history, bin int) (activity, likeness float64) {
	antennas := w.ranger.profile.Antennas
	for cell := bin * antennas; cell < (bin+1)*antennas; cell++ {
		w.scratch = history.series(w.scratch[:0], cell, history.fresh)
		for i := 2; i < len(w.scratch); i++ {
			change, before := w.scratch[i]-w.scratch[i-1], w.scratch[i-1]-w.scratch[i-2]
			activity += (power(change) + power(before)) / 2
			likeness += real(change * cmplx.Conj(before))
		}
	}
	if activity == 0 {
		return 0, 1
	}
	return activity / float64(history.fresh-2), likeness / activity
}

// around is the part of values within reach of an index.
func around[T any](values []T, index, reach int) []T {
	return values[max(0, index-reach):min(len(values), index+reach+1)]
}
