package cw

import (
	"math"
	"slices"
)

const (
	// A row is judged among this many, with itself in the middle.
	guardRows = 5
	// A number may lie this many usual steps off its neighbours' median: few if
	// their lengths differ, as after a loss of bytes, and else many.
	cutSteps, wholeSteps = 6, 20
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
	judged       int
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
		if g.learnUsual(); g.fits(r) {
			g.learnLeast(r)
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
		alike := true
		for i, other := range g.window {
			values[i], alike = other.values[column], alike && other.widths[column] == r.widths[column]
		}
		slices.Sort(values[:])
		// The spread of the middle three lets a sudden movement through. Two bad rows could widen it on one side only.
		median := values[2]
		step := max(g.usual[column], g.least[column], min(values[3]-median, median-values[1]))
		off := math.Abs(r.values[column] - median)
		if !alike && off > cutSteps*step || g.least[column] > 0 && off > wholeSteps*step {
			return false
		}
	}
	return true
}

// learnUsual takes a low step of the window, which one bad row cannot raise. It looks
// at all rows, or a signal that has grown livelier would be shut out for good.
func (g *guard) learnUsual() {
	if len(g.window) < guardRows {
		return
	}
	g.judged = min(g.judged+1, stepMemoryRows)
	for column := range g.window[0].columns {
		var steps [guardRows - 1]float64
		for i := range steps {
			steps[i] = math.Abs(g.window[i+1].values[column] - g.window[i].values[column])
		}
		slices.Sort(steps[:])
		step := steps[1]
		if g.usual[column] > 0 { // two bad rows must not open the guard
			step = min(step, cutSteps*max(g.usual[column], g.least[column]))
		}
		g.usual[column] += (step - g.usual[column]) / float64(g.judged)
	}
}

func (g *guard) learnLeast(r row) {
	for column := range g.last.columns {
		if step := math.Abs(r.values[column] - g.last.values[column]); step > 0 && (g.least[column] == 0 || step < g.least[column]) {
			g.least[column] = step
		}
	}
	g.last = r
}
