package auto

import (
	"math"

	"github.com/tphakala/simd/f64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

// The grid of rates, as in cloud/training/pulse/network.py.
const (
	grid      = model.Grid(48)
	rateCount = 144
)

// No window can rule a rate out for good.
const leastChance = 1e-5

// chances holds the probability of each rate of the grid.
type chances [rateCount]float64

func flat() (c chances) {
	floats.AddConst(1.0/rateCount, c[:])
	return c
}

// fromLogits refuses what a user's own weights may give in place of logits.
func fromLogits(logits []float32) (c chances, ok bool) {
	if len(logits) != rateCount {
		return c, false
	}
	for step, logit := range logits {
		c[step] = float64(logit)
	}
	total := floats.LogSumExp(c[:])
	for step := range c {
		c[step] = math.Exp(c[step] - total)
	}
	return c, !floats.HasNaN(c[:])
}

// times weighs in other evidence, of which a weight of 1 is the whole.
func (c *chances) times(other *chances, weight float64) (product chances) {
	f64.AddScalar(product[:], other[:], leastChance)
	f64.PowInPlace(product[:], weight)
	floats.Mul(product[:], c[:])
	floats.Scale(1/floats.Sum(product[:]), product[:])
	return product
}

// blurred lets the rate drift by about one step of the grid.
func (c *chances) blurred() (blurred chances) {
	for step := range c {
		for tap, weight := range [5]float64{1, 4, 6, 4, 1} {
			blurred[step] += weight / 16 * c[min(max(step+tap-2, 0), rateCount-1)]
		}
	}
	return blurred
}

// peak gives the mean and the standard deviation of the strongest peak alone, so a rate never lies between two.
func (c *chances) peak() (bpm, spreadSteps float64) {
	from, to := grid.StrongestPeak(c[:])
	steps := floats.Span(make([]float64, to-from), float64(from), float64(to-1))
	mean, spreadSteps := stat.PopMeanStdDev(steps, c[from:to])
	return grid.BPM(mean), spreadSteps
}
