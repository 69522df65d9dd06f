package auto

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

const (
	// An interval may be this many times shorter or longer than the usual one, as in fibrillation.
	widestRatio = 2.4
	// The cost of an uneven interval grows slowly past this share, so that clear beats overrule it.
	usualUnevenness, unevenCost = 0.1, 1.5
	// beatBonus is added to each logit, so that a doubtful beat is still placed.
	beatBonus = 1.5
)

// roughTimesS gives the beats of a window at about a rate, less those that its ends cut.
func roughTimesS(w *model.Workspace, logits []float32, bpm float64, window model.Trace) (timesS []float64) {
	const afterStartS, beforeEndS = 0.2, 0.6
	lastS := window.EndS() - 1/window.RateHz
	logits = logits[max(len(logits)-int(window.Seconds()*rowHz), 0):]
	for _, row := range roughBeats(w, logits, bpm) {
		atS := lastS - (float64(len(logits)-1-row)-summit(logits, row))/rowHz
		if atS > window.StartS+afterStartS && atS < lastS-beforeEndS {
			timesS = append(timesS, atS)
		}
	}
	return timesS
}

// summit is how far from a row the parabola through its neighbours peaks.
func summit(logits []float32, row int) float64 {
	left, middle, right := logits[max(row-1, 0)], logits[row], logits[min(row+1, len(logits)-1)]
	if bend := 2*middle - left - right; bend > 0 {
		return min(max(float64((right-left)/(2*bend)), -0.5), 0.5)
	}
	return 0
}

// roughBeats gives the rows of the likeliest run of beats at about a rate, from the network's logit for each row.
func roughBeats(w *model.Workspace, logits []float32, bpm float64) (rows []int) {
	usual := 60 * rowHz / bpm
	shortest, longest := max(int(usual/widestRatio), 4), int(usual*widestRatio)
	// The costs run from the longest interval to the shortest, as the beats before a row do.
	costs := w.Zeros(longest - shortest + 1)
	for i := range costs {
		off := math.Log(float64(longest-i)/usual) / usualUnevenness
		costs[i] = unevenCost * math.Log1p(off*off)
	}
	scores, offers := w.Zeros(len(logits)), w.Zeros(len(costs))
	// offersTo gives the score of each beat that may come before a row, less the cost of that interval.
	offersTo := func(row int) []float64 {
		count := min(max(row-shortest+1, 0), len(costs))
		f64.Sub(offers[:count], scores[max(row-longest, 0):], costs[len(costs)-count:])
		return offers[:count]
	}
	alone := func(row int) float64 {
		if row < longest/2 {
			return 0
		}
		return math.Inf(-1)
	}
	for row, logit := range logits {
		scores[row] = max(alone(row), f64.Max(offersTo(row))) + (float64(logit) + beatBonus)
	}
	ends := scores[max(len(scores)-longest/2, 0):]
	for row := len(scores) - len(ends) + slices.Index(ends, slices.Max(ends)); row >= 0; {
		rows = append(rows, row)
		best, before := alone(row), -1
		for i, offer := range slices.Backward(offersTo(row)) {
			if offer > best {
				best, before = offer, max(row-longest, 0)+i
			}
		}
		row = before
	}
	slices.Reverse(rows)
	return rows
}
