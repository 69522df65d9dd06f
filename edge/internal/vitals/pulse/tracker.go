package pulse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// Each second the rate may have jumped anywhere with this probability,
	usualJumpChance = 1e-3
	// and with a far greater one if a clear window agrees with the belief by less than this.
	surprisingAgreement = 0.05
	// Successive windows overlap almost wholly, so each counts for only this much.
	windowWeight = 0.15
	// So that it does not lag, the answer leans this much more on the newest window
	// to choose a peak, and as much again for its place within the peak.
	newestWeight = 0.5
	// No window can rule a rate out for good.
	leastChance = 1e-5
	// A peak reaches this many steps of the grid to each side.
	peakSteps = 6

	evidenceCount = 3
)

// tracker holds a belief over the grid of rates.
type tracker struct{ belief []float64 }

func newTracker() tracker {
	return tracker{belief: slices.Repeat([]float64{1.0 / rateCount}, rateCount)}
}

// update takes the newest window's probabilities. The evidence is a constant,
// and the log odds that the belief and that window give to the answer being right.
func (t *tracker) update(window []float64) (bpm float64, evidence [evidenceCount]float64) {
	t.belief = blur(t.belief)
	floats.AddConst(jumpChance(t.belief, window)/rateCount, t.belief)
	t.belief = weigh(t.belief, window, windowWeight)
	answer := weigh(t.belief, window, newestWeight)
	// The answer lies within one peak, never between two.
	first, peak := peakAt(weigh(answer, window, newestWeight), strongestPeak(answer))
	bpm = gridBPM(float64(first) + median(peak))
	return bpm, [evidenceCount]float64{1, oddsRight(answer, bpm), oddsRight(window, bpm)}
}

func jumpChance(belief, window []float64) float64 {
	clarity, agreement := floats.Max(peakShares(window)), floats.Dot(peakShares(belief), window)
	return usualJumpChance + math.Pow(clarity, 4)*math.Exp(-agreement/surprisingAgreement)
}

func weigh(belief, window []float64, weight float64) []float64 {
	weighed := make([]float64, len(belief))
	for i, chance := range window {
		weighed[i] = belief[i] * math.Pow(chance+leastChance, weight)
	}
	normalise(weighed)
	return weighed
}

// blur lets the rate drift by about one step of the grid.
func blur(belief []float64) []float64 {
	blurred := make([]float64, len(belief))
	for i := range blurred {
		for tap, weight := range [5]float64{1, 4, 6, 4, 1} {
			blurred[i] += weight / 16 * belief[min(max(i+tap-2, 0), len(belief)-1)]
		}
	}
	return blurred
}

func normalise(chances []float64) { floats.Scale(1/floats.Sum(chances), chances) }

func peakAt(chances []float64, centre int) (first int, peak []float64) {
	first = max(centre-peakSteps, 0)
	return first, chances[first:min(centre+peakSteps+1, len(chances))]
}

// peakShares gives the probability within the peak around each rate.
func peakShares(chances []float64) []float64 {
	shares := make([]float64, len(chances))
	for i := range shares {
		_, peak := peakAt(chances, i)
		shares[i] = floats.Sum(peak)
	}
	return shares
}

// strongestPeak is centred on its summit, which the shares alone would not do for a narrow one.
func strongestPeak(chances []float64) int {
	scores := peakShares(chances)
	floats.Add(scores, blur(chances))
	return floats.MaxIdx(scores)
}

func median(chances []float64) (step float64) {
	rest := floats.Sum(chances) / 2
	for i, chance := range chances {
		if rest <= chance {
			return float64(i) - 0.5 + rest/chance
		}
		rest -= chance
	}
	return float64(len(chances) - 1)
}

func oddsRight(chances []float64, bpm float64) float64 {
	right := 0.0
	for i, chance := range chances {
		if wire.WithinTolerance(bpm, gridBPM(float64(i))) {
			right += chance
		}
	}
	right = min(max(right, 1e-3), 1-1e-3)
	return math.Log(right / (1 - right))
}
