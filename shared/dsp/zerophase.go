package dsp

import (
	"math"
	"slices"
)

// ZeroPhase filters x forwards and then backwards, which squares the gain and
// delays nothing. It neither uses nor changes the filter's state. It equals
// SciPy's sosfiltfilt with padlen = len(x) - 1.
func (c *Cascade) ZeroPhase(x []float64) []float64 { return c.ZeroPhaseIn(nil, x) }

// ZeroPhaseIn is ZeroPhase with its result inside buffer, if that has room for
// three times x. The two must not overlap.
func (c *Cascade) ZeroPhaseIn(buffer, x []float64) []float64 {
	if len(x) == 0 {
		return nil
	}
	pad := c.memory(len(x) - 1)
	y := extend(buffer, x, pad)
	c.filterSettled(y, 0, 1)
	c.filterSettled(y[pad:], len(y)-pad-1, -1)
	return y[pad : pad+len(x)]
}

// memory is after how many samples, up to most, an input has faded far below rounding.
func (c *Cascade) memory(most int) int {
	const faded = 1e-17
	radius := 0.1
	for _, s := range c.sections {
		spread := math.Sqrt(max(s.a1*s.a1/4-s.a2, 0))
		radius = max(radius, math.Sqrt(math.Abs(s.a2)), math.Abs(s.a1)/2+spread)
	}
	if samples := math.Log(faded) / math.Log(radius); radius < 1 && samples < float64(most) {
		return min(int(samples)+2*len(c.sections), most)
	}
	return most
}

// filterSettled is Settle and then Step for all of x, forwards or backwards, in place
// and on a state of its own. A section waits on its last output, so two of them take hardly longer than one.
func (c *Cascade) filterSettled(x []float64, first, step int) {
	for sections := range slices.Chunk(c.sections, 2) {
		pair := [2]section{1: {b0: 1}}
		copy(pair[:], sections)
		(&Cascade{pair[:]}).Settle(x[first])
		p, q := &pair[0], &pair[1]
		p1, p2, q1, q2 := p.s1, p.s2, q.s1, q.s2
		for i := first; uint(i) < uint(len(x)); i += step {
			in := x[i]
			between := p.b0*in + p1
			p1, p2 = p.b1*in+p2-p.a1*between, p.b2*in-p.a2*between
			out := q.b0*between + q1
			q1, q2 = q.b1*between+q2-q.a1*out, q.b2*between-q.a2*out
			x[i] = out
		}
	}
}

// extend adds pad samples at each end by turning x about its end points, which
// keeps value and slope continuous. Where x runs out, the last value is held.
func extend(buffer, x []float64, pad int) []float64 {
	last := len(x) - 1
	y := slices.Grow(buffer[:0], len(x)+2*pad)[:len(x)+2*pad]
	copy(y[pad:], x)
	for i := 1; i <= pad; i++ {
		mirror := min(i, last)
		y[pad-i] = 2*x[0] - x[mirror]
		y[pad+last+i] = 2*x[last] - x[last-mirror]
	}
	return y
}
