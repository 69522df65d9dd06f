package model

import (
	"math"

	"github.com/tphakala/simd/f64"
	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/shared/wire"
)

const (
	lowestBPM = 27.5
	// A peak reaches this share of an octave to each side: about 9 %.
	peakReachOctaves = 1.0 / 8
)

// Grid is the logarithmic scale of rates that a network scores, by its steps to the octave.
// Its methods take the probability of each step.
type Grid float64

// BPM is the rate at a step.
func (g Grid) BPM(step float64) float64 { return lowestBPM * math.Exp2(step/float64(g)) }

// Step is the place of a rate.
func (g Grid) Step(bpm float64) float64 { return float64(g) * math.Log2(bpm/lowestBPM) }

func (g Grid) peakReach() int { return int(g * peakReachOctaves) }

func (g Grid) peakAround(centre, steps int) (from, to int) {
	return max(centre-g.peakReach(), 0), min(centre+g.peakReach()+1, steps)
}

// PeakShares gives the probability within the peak around each step.
func (g Grid) PeakShares(chances []float64) []float64 {
	shares := make([]float64, len(chances))
	copy(shares, chances)
	for off := 1; off <= min(g.peakReach(), len(chances)); off++ {
		f64.AccumulateAdd(shares, chances[off:], 0)
		f64.AccumulateAdd(shares, chances[:len(chances)-off], off)
	}
	return shares
}

// StrongestPeak counts the middle twice, so that a narrow peak is centred too.
func (g Grid) StrongestPeak(chances []float64) (from, to int) {
	scores := g.PeakShares(chances)
	floats.Add(scores, chances)
	return g.peakAround(floats.MaxIdx(scores), len(chances))
}

// Right is the chance that bpm lies within tolerance of the truth.
func (g Grid) Right(chances []float64, bpm float64) (sum float64) {
	trueBPM, ratio := g.BPM(0), g.BPM(1)/g.BPM(0)
	for _, chance := range chances {
		if wire.WithinTolerance(bpm, trueBPM) {
			sum += chance
		}
		trueBPM *= ratio
	}
	return min(sum, 1)
}
