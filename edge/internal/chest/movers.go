package chest

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f64"
	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	activityMemoryS = 60
	// A bin is stirred when its echo changes this many times more than it did,
	stirredRatio = 8
	// in the last few seconds if nobody is known there.
	arrivalMemoryS = 4
	// No breath is this fast. At millimetre waves a search row is too long to show
	// such speed, and all that turns by more than aliasedRad counts as quick.
	walkMMPerS, aliasedRad = 40, 1.0
	// Activity is twice the moving power when successive rows have nothing in common.
	scrambled = 1.5
	// One body's movement spreads this far in range.
	moverSpreadM = 0.45
	// Movement this much weaker than the strongest movement, or than the strongest
	// activity of any kind, is taken for its reflection.
	moverGhostRatio, chestGhostRatio = 0.03, 0.02
)

// mover is a large movement.
type mover struct {
	bin      int
	activity float64
}

// moverWatch finds large movements by holding each bin against its own past,
// so that a fan or a noisy bin does not count.
type moverWatch struct {
	ranger  *ranger
	history *history
	// quick is the ratio of activity to moving power that the speed of walking gives.
	quick     float64
	seesSpeed bool
	// pasts holds each bin's activity in the last seconds, oldest first.
	pasts   [][]float64
	scratch []complex128
	// steps and squares hold a number for each part of each cell.
	steps, squares []float64
}

func newMoverWatch(ranger *ranger, history *history) *moverWatch {
	walkRad := walkMMPerS / ranger.profile.MMPerRad() / history.rateHz
	return &moverWatch{
		ranger: ranger, history: history, pasts: make([][]float64, ranger.bins),
		steps: make([]float64, 2*ranger.cells()), squares: make([]float64, 2*ranger.cells()),
		quick: 2 - 2*math.Cos(min(walkRad, aliasedRad)), seesSpeed: walkRad < aliasedRad,
	}
}

// find gives the large movements in the rows of this second, strongest first.
func (w *moverWatch) find(tracked func(bin int) bool) (movers []mover) {
	if w.history.fresh < 4 {
		return nil
	}
	stirred, all := make([]float64, len(w.pasts)), w.activities()
	for bin, past := range w.pasts {
		if len(past) > 0 && w.isStirred(bin, all[bin], tracked(bin)) {
			stirred[bin] = all[bin]
		}
		if len(past) == activityMemoryS {
			past = slices.Delete(past, 0, 1)
		}
		w.pasts[bin] = append(past, all[bin])
	}
	spread, faintest := w.ranger.binsIn(moverSpreadM), moverGhostRatio*floats.Max(stirred)
	for bin := floats.MaxIdx(stirred); stirred[bin] > faintest; bin = floats.MaxIdx(stirred) {
		// Neither the skirt of something stronger that is not stirred is a mover, nor a chest's reflection.
		if stirred[bin] > 0.3*floats.Max(around(all, bin, spread/2)) && stirred[bin] > chestGhostRatio*floats.Max(all) {
			movers = append(movers, mover{bin, stirred[bin]})
		}
		clear(around(stirred, bin, spread))
	}
	return movers
}

func (w *moverWatch) isStirred(bin int, activity float64, tracked bool) bool {
	past := w.pasts[bin]
	if activity <= stirredRatio/2*floats.Min(past) {
		return false
	}
	if tracked {
		// Breathing swings the activity too, so a chest is held against its busier seconds.
		// The activity of a scrambled echo can rise no further, so half the ratio will do.
		usual, moving := dsp.Quantile(past, 0.7), w.movingPower(bin)
		return (activity > stirredRatio*usual && activity > w.quick*moving) || (activity > stirredRatio/2*usual && activity > scrambled*moving)
	}
	if len(past) >= arrivalMemoryS && activity > stirredRatio*floats.Max(past[len(past)-arrivalMemoryS:]) {
		// A slow breath also follows some quiet seconds, but it is not the first.
		return activity > stirredRatio*dsp.Quantile(past, 0.8)
	}
	return w.seesSpeed && activity > stirredRatio/2*dsp.Quantile(past, 0.2) && activity > w.quick*w.movingPower(bin)
}

// activities gives the power of each bin's changes from row to row in this second. Clutter cancels in it.
func (w *moverWatch) activities() []float64 {
	rows, all := w.history.fresh, make([]float64, len(w.pasts))
	clear(w.squares)
	for i := 1; i < rows; i++ {
		f64.Sub(w.steps, parts(w.history.row(i, rows).IQ), parts(w.history.row(i-1, rows).IQ))
		f64.MulAdd(w.squares, w.steps, w.steps)
	}
	for bin := range all {
		width := 2 * w.ranger.profile.Antennas
		all[bin] = f64.Sum(w.squares[bin*width:][:width]) / float64(rows-1)
	}
	return all
}

// movingPower is the power of all that is not still in a bin, over the last seconds.
func (w *moverWatch) movingPower(bin int) (sum float64) {
	antennas := w.ranger.profile.Antennas
	for cell := bin * antennas; cell < (bin+1)*antennas; cell++ {
		w.scratch = w.history.series(w.scratch[:0], cell, w.history.rowsIn(arrivalMemoryS))
		_, moving := ClutterMean.remove(w.scratch, w.history.rateHz)
		sum += moving
	}
	return sum
}

// around is the part of values within reach of an index.
func around[T any](values []T, index, reach int) []T {
	return values[max(0, index-reach):min(len(values), index+reach+1)]
}
