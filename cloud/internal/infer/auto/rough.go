package auto

import (
	"math"
	"slices"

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
func roughTimesS(logits []float32, bpm float64, window model.Trace) (timesS []float64) {
	const afterStartS, beforeEndS = 0.2, 0.6
	lastS := window.EndS() - 1/window.RateHz
	logits = logits[max(len(logits)-int(window.Seconds()*rowHz), 0):]
	for _, row := range roughBeats(logits, bpm) {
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
func roughBeats(logits []float32, bpm float64) (rows []int) {
	usual := 60 * rowHz / bpm
	shortest, longest := max(int(usual/widestRatio), 4), int(usual*widestRatio)
	costs := make([]float64, longest+1)
	for length := shortest; length <= longest; length++ {
		off := math.Log(float64(length)/usual) / usualUnevenness
		costs[length] = unevenCost * math.Log1p(off*off)
	}
	scores, before := make([]float64, len(logits)), make([]int, len(logits))
	for row, logit := range logits {
		scores[row], before[row] = math.Inf(-1), -1
		if row < longest/2 {
			scores[row] = 0
		}
		for length := shortest; length <= min(longest, row); length++ {
			if score := scores[row-length] - costs[length]; score > scores[row] {
				scores[row], before[row] = score, row-length
			}
		}
		scores[row] += float64(logit) + beatBonus
	}
	ends := scores[max(len(scores)-longest/2, 0):]
	for row := len(scores) - len(ends) + slices.Index(ends, slices.Max(ends)); row >= 0; row = before[row] {
		rows = append(rows, row)
	}
	slices.Reverse(rows)
	return rows
}
