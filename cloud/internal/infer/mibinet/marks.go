package mibinet

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	shortestPeriodS, longestPeriodS = 0.28, 2.1
	// A mark is the loudest sound within this share of the period, which passes over the second sound.
	markReach = 0.6
	// The filters ring this long at the ends of the trace.
	ringS = 0.1
	// No sound counts for more than this many times a usual loud one.
	loudestShare = 2
)

// marksS stands in for the paper's ECG: it gives the loudest sound of each beat, roughly.
// It marks noise too, and leaves it to the network to distrust that.
func (s signal) marksS(w *model.Workspace) (marksS []float64) {
	reach := int(markReach * s.periodS(w) * s.rateHz)
	for _, peak := range dsp.Peaks(s.values, reach) {
		// A louder sound may lie just beyond either end.
		if edge := float64(reach) + ringS*s.rateHz; peak.Index > edge && peak.Index < float64(len(s.values))-edge {
			marksS = append(marksS, s.startS+peak.Index/s.rateHz)
		}
	}
	return marksS
}

// periodS is the shortest lag at which an envelope repeats itself nearly as well as at any.
func (s signal) periodS(w *model.Workspace) float64 {
	const nearly, blurS = 0.8, 0.1
	loudest := loudestShare * w.Quantile(s.values, 0.95)
	powers := w.Zeros(len(s.values))
	f64.Clamp(powers, s.values, math.Inf(-1), loudest)
	f64.Mul(powers, powers, powers)
	// Blurred, so that uneven intervals still add up to more than the fixed lag between a beat's two sounds.
	correlation := dsp.Autocorrelation(w.Smooth(powers, int(blurS*s.rateHz)), int(longestPeriodS*s.rateHz))
	peaks := slices.DeleteFunc(dsp.Peaks(correlation, 1), func(peak dsp.Peak) bool { return peak.Index < shortestPeriodS*s.rateHz })
	best := 0.0
	for _, peak := range peaks {
		best = max(best, peak.Height)
	}
	for _, peak := range peaks {
		if peak.Height >= nearly*best {
			return peak.Index / s.rateHz
		}
	}
	return 1
}
