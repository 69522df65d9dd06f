package chest

import (
	"math"
	"math/cmplx"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// span is the stretch of range, relative to a chest's strongest bin, that one view combines.
type span struct{ fromM, toM float64 }

// The trunk reaches farther behind its strongest echo than before it.
func viewSpans() [MaxViews]span {
	return [MaxViews]span{{-0.07, 0.07}, {-0.07, -0.07}, {0, 0}, {0.07, 0.07}, {0.14, 0.14}}
}

// aim is how one cell is read: around which centre, and with what weight beside others.
type aim struct {
	centre complex128
	weight float64
}

// beam reads the motion of one chest from the cells around it. It sums turns
// from frame to frame, both taken with the same aim, so neither a new bin nor a
// new centre leaves a step.
type beam struct {
	tracker *tracker
	aims    []aim
	// cells holds the first and one past the last cell of each view.
	cells     [MaxViews][2]int
	imbalance imbalance
	grid      grid
}

// point aims the beam at a bin, using no bins outside first to last.
func (b *beam) point(bin, first, last int) {
	t := b.tracker
	antennas := t.ranger.profile.Antennas
	bounded := func(offsetM float64) int { return min(max(bin+t.ranger.binsIn(offsetM), first), last) }
	low, high := len(b.aims), 0
	for view, s := range viewSpans() {
		b.cells[view] = [2]int{bounded(s.fromM) * antennas, (bounded(s.toM) + 1) * antennas}
		low, high = min(low, b.cells[view][0]), max(high, b.cells[view][1])
	}
	for cell := low; cell < high; cell++ {
		if series := t.search.calmSeries(cell); len(series) > 0 {
			b.aimAt(cell, series)
		}
	}
}

func (b *beam) aimAt(cell int, series []complex128) {
	t := b.tracker
	if t.ranger.profile.Kind == radar.KindCW {
		b.imbalance = b.imbalance.refit(series)
		for i, z := range series {
			series[i] = b.imbalance.correct(z)
		}
	}
	a := &b.aims[cell]
	best, moving := t.search.chooseRing(series, a.centre)
	// Weigh by what moves, so that a strong wall in the same bin does not drown the chest.
	if a.centre = best.centre; best.radius > 0 {
		a.weight = moving / (best.radius*best.radius + best.spread*best.spread)
	}
}

func (b *beam) push(now, before *radar.Frame) {
	t := b.tracker
	var step Sample
	for view := range t.format.Views {
		var product complex128
		var weighted, plain float64
		for cell := b.cells[view][0]; cell < b.cells[view][1]; cell++ {
			a := b.aims[cell]
			z := b.imbalance.correct(now.IQ[cell]) - a.centre
			product += scaled(z*cmplx.Conj(b.imbalance.correct(before.IQ[cell])-a.centre), a.weight)
			weighted, plain = weighted+a.weight*power(z), plain+power(z)
		}
		if turn := t.options.Demodulation.turnRad(product, weighted); !math.IsNaN(turn) {
			step.MM[view] = t.format.MMPerRad * turn
		}
		if plain > 0 && !math.IsInf(plain, 1) {
			step.LogAmplitude[view] = math.Log(plain) / 2
		}
	}
	b.grid.push(now.TimeS, &step)
}

// catchUp reads the last rows of the history, in which the chest was found.
func (b *beam) catchUp(rows int) {
	h := b.tracker.history
	for i := range rows {
		b.push(h.row(i, rows), h.row(max(i-1, 0), rows))
	}
}
