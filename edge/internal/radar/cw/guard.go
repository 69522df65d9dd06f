package cw

import (
	"math"
	"slices"
)

const (
	// A row is judged among this many, with itself in the middle.
	guardRows = 5
	// A number may lie this many usual steps off its neighbours' median: few if
	// it has another length than theirs, as one that lost bytes has, and else many.
	cutSteps, wholeSteps = 4, 20
	stepMemoryRows       = 50
)

// guard leaves out rows that still parse after losing bytes, as 2048 may become 248.
type guard struct {
	source func() (row, error)
	// damaged is told of each row that is left out.
	damaged func()

	// window holds rows around the one at index at, which is judged next.
	window []row
	at     int
	ended  error
	// usual is each column's mean step, and least its smallest.
	usual, least [maxColumns]float64
	last         row
	passed       int
}

func (g *guard) next() (row, error) {
	for lost := 0; ; {
		g.fill()
		if g.at == len(g.window) {
			err := g.ended
			g.ended = nil
			return row{}, err
		}
		r := g.window[g.at]
		g.at++
		if g.fits(r) {
			g.learn(r)
			r.steps += lost
			return r, nil
		}
		lost += r.steps
		g.damaged()
	}
}

func (g *guard) fill() {
	for g.ended == nil && (len(g.window) < guardRows || g.at > guardRows/2) {
		r, err := g.source()
		if g.ended = err; err != nil {
			return
		}
		if len(g.window) == guardRows {
			g.window, g.at = slices.Delete(g.window, 0, 1), g.at-1
		}
		g.window = append(g.window, r)
	}
}

func (g *guard) fits(r row) bool {
	if len(g.window) < guardRows { // too few to tell
		return false
	}
	for column := range r.columns {
		var values [guardRows]float64
		var widths [guardRows]int
		for i, other := range g.window {
			values[i], widths[i] = other.values[column], other.widths[column]
		}
		slices.Sort(values[:])
		slices.Sort(widths[:])
		// The spread of the middle three lets a sudden movement through. Two bad rows could widen it on one side only.
		median := values[2]
		step := max(g.usual[column], g.least[column], min(values[3]-median, median-values[1]))
		off := math.Abs(r.values[column] - median)
		if r.widths[column] != widths[2] && off > cutSteps*step || g.least[column] > 0 && off > wholeSteps*step {
			return false
		}
	}
	return true
}

func (g *guard) learn(r row) {
	for column := 0; column < r.columns && g.passed > 0; column++ {
		step := math.Abs(r.values[column] - g.last.values[column])
		if step > 0 && (g.least[column] == 0 || step < g.least[column]) {
			g.least[column] = step
		}
		if g.usual[column] > 0 { // one jump must not open the guard
			step = min(step, wholeSteps*max(g.usual[column], g.least[column]))
		}
		g.usual[column] += (step - g.usual[column]) / float64(g.passed)
	}
	g.last, g.passed = r, min(g.passed+1, stepMemoryRows)
}
