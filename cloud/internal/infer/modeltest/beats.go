package modeltest

import (
	"math"
	"slices"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

// WantBeats demands a share of a chest's intervals, each once and in order, with at most an RMS error.
func WantBeats(t *testing.T, chest Chest, answers []model.Answer, leastShare, mostErrorMS float64) {
	t.Helper()
	var count, squares float64
	last := 0
	for _, answer := range answers {
		for _, beat := range answer.Beats {
			end, _ := slices.BinarySearch(chest.BeatsS, beat.TimeS-beat.IntervalMS/2000)
			if end <= last || end == len(chest.BeatsS) || beat.ErrorMS <= 0 {
				t.Fatalf("%+v is out of order, no true beat, or of unknown error", beat)
			}
			offMS := beat.IntervalMS - 1000*(chest.BeatsS[end]-chest.BeatsS[end-1])
			last, count, squares = end, count+1, squares+offMS*offMS
		}
	}
	if share, errorMS := count/float64(len(chest.BeatsS)-1), math.Sqrt(squares/count); share < leastShare || !(errorMS <= mostErrorMS) {
		t.Errorf("%.0f %% of the intervals came, with an RMS error of %.1f ms", 100*share, errorMS)
	}
}
