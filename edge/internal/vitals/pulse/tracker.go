package pulse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// Each second the belief fades toward ignorance by this exponent,
	beliefKept = 0.93
	// and the rate may have jumped anywhere with this probability.
	jumpChance = 1e-4
	// Successive windows overlap almost wholly, so each counts for only this much.
	windowWeight = 0.2
	// The answer leans this much more on the newest window, so that it does not lag.
	newestWeight = 0.4
	// No window can rule a rate out for good.
	leastChance = 1e-5
	// The answer is the median of the belief within this many steps of its peak,
	// never a compromise between two peaks.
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
	for i, chance := range t.belief {
		t.belief[i] = math.Pow(chance, beliefKept)
	}
	normalise(t.belief)
	answer := make([]float64, rateCount)
	for i, chance := range window {
		logChance := math.Log(chance + leastChance)
		t.belief[i] = (t.belief[i] + jumpChance/rateCount) * math.Exp(windowWeight*logChance)
		answer[i] = t.belief[i] * math.Exp(newestWeight*logChance)
	}
	normalise(t.belief)
	normalise(answer)
	bpm = gridBPM(peakMedian(answer))
	return bpm, [evidenceCount]float64{1, oddsRight(answer, bpm), oddsRight(window, bpm)}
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

func peakMedian(chances []float64) (step float64) {
	near := func(centre int) (first int, part []float64) {
		first = max(centre-peakSteps, 0)
		return first, chances[first:min(centre+peakSteps+1, rateCount)]
	}
	scores := blur(chances)
	for i := range scores {
		_, part := near(i)
		scores[i] += floats.Sum(part)
	}
	first, part := near(floats.MaxIdx(scores))
	rest := floats.Sum(part) / 2
	for i, chance := range part {
		if rest <= chance {
			return float64(first+i) - 0.5 + rest/chance
		}
		rest -= chance
	}
	return float64(first + len(part) - 1)
}

// Right tells whether a reading lies within 5 bpm or 10 % of the truth.
func Right(bpm, trueBPM float64) bool { return math.Abs(bpm-trueBPM) <= max(5, trueBPM/10) }

func oddsRight(chances []float64, bpm float64) float64 {
	right := 0.0
	for i, chance := range chances {
		if Right(bpm, gridBPM(float64(i))) {
			right += chance
		}
	}
	right = min(max(right, 1e-3), 1-1e-3)
	return math.Log(right / (1 - right))
}
