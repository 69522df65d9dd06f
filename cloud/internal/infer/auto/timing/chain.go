package timing

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	// Fits are surer than they should be, since neighbouring frequencies are not independent.
	temper = 0.5
	// However even the rough beats are, an interval may be this far from the usual one.
	leastSpreadS = 0.03
	// A link has room for each change of shift between two beats, with their padding.
	linkSize = 2 * fitsSize
)

// chain weighs the shifts of each beat by those of its neighbours.
type chain struct {
	intervalsS, usualS, offS, changes, links []float64
	own, result                              byShift
	// The padding of carried stays 0.
	carried, spread [fitsSize]float64
}

func newChain(w *model.Workspace, beats int) *chain {
	c := &chain{
		intervalsS: w.Zeros(beats - 1), usualS: w.Zeros(beats - 1), offS: w.Zeros(beats - 1), changes: w.Zeros(linkSize),
		links: w.Zeros((beats - 1) * linkSize), own: w.Zeros(beats * fitsSize), result: w.Zeros(beats * fitsSize),
	}
	for i := range c.changes {
		c.changes[i] = float64(i-shiftCount+1) * stepS
	}
	return c
}

// chances gives the probability of each shift of each beat, from its own fits and from its neighbours:
// an interval is likely to be as near the usual one as the others are. The result lasts until the next call.
func (c *chain) chances(beatsS []float64, fits byShift) byShift {
	c.link(beatsS)
	for beat := range beatsS {
		f64.Affine(c.own.of(beat), fits.of(beat), temper, -temper*f64.Max(fits.of(beat)))
	}
	f64.ExpInPlace(c.own)
	carried, spread := &c.carried, &c.spread
	copy(c.result.of(0), c.own.of(0))
	for beat := 1; beat < len(beatsS); beat++ {
		copy(carried[:], c.result.of(beat-1))
		slices.Reverse(carried[:shiftCount])
		f64.ConvolveDecimate(spread[:shiftCount], c.links[(beat-1)*linkSize:], carried[:], 1, 0)
		mulToShares(c.result.of(beat), spread[:], c.own.of(beat))
	}
	copy(carried[:], c.own.of(len(beatsS)-1))
	for beat := len(beatsS) - 2; beat >= 0; beat-- {
		f64.ConvolveDecimate(spread[:shiftCount], c.links[beat*linkSize:], carried[:], 1, 0)
		slices.Reverse(spread[:shiftCount])
		mulToShares(c.result.of(beat), c.result.of(beat), spread[:])
		mulToShares(carried[:shiftCount], spread[:], c.own.of(beat))
	}
	return c.result
}

// link weighs each change of each interval by a Student's t around the median of those near it.
func (c *chain) link(beatsS []float64) {
	const perMedian = 1.4826
	f64.Sub(c.intervalsS, beatsS[1:], beatsS)
	runningMedian(c.usualS, c.intervalsS)
	for i, intervalS := range c.intervalsS {
		c.offS[i] = math.Abs(intervalS - c.usualS[i])
	}
	gain := 1 / (math.Sqrt(3) * max(1.5*perMedian*dsp.Median(c.offS), leastSpreadS))
	for i, intervalS := range c.intervalsS {
		f64.Affine(c.links[i*linkSize:], c.changes, gain, gain*(intervalS-c.usualS[i]))
	}
	f64.Mul(c.links, c.links, c.links)
	f64.AddScalar(c.links, c.links, 1)
	f64.Mul(c.links, c.links, c.links)
	f64.Reciprocal(c.links, c.links)
}

// runningMedian keeps the values within reach sorted.
func runningMedian(medians, x []float64) {
	const reach = 8
	sorted := make([]float64, 0, 2*reach+1)
	for i := -reach; i < len(x); i++ {
		if i > reach {
			at := max(slices.Index(sorted, x[i-reach-1]), 0)
			sorted = append(sorted[:at], sorted[at+1:]...)
		}
		if i+reach < len(x) {
			at := len(sorted)
			for sorted = append(sorted, 0); at > 0 && sorted[at-1] > x[i+reach]; at-- {
				sorted[at] = sorted[at-1]
			}
			sorted[at] = x[i+reach]
		}
		if i >= 0 {
			medians[i] = (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
		}
	}
}

// mulToShares gives the products of a and b as shares of their sum.
func mulToShares(shares, a, b []float64) {
	f64.Mul(shares, a, b)
	f64.Scale(shares, shares, 1/f64.Sum(shares))
}
