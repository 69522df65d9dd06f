package model

import (
	"math"
	"slices"

	"github.com/farpulse/farpulse/shared/wire"
)

// longestBridgeS is the longest gap between pieces that is filled, with no motion.
const longestBridgeS = 0.5

// Append adds a valid piece of phase. It leaves the trace alone and gives false
// if the piece does not carry on from it. Anything carries on from an empty trace.
func (t *Trace) Append(piece wire.Phase) bool {
	count := len(t.DisplacementMM)
	if count == 0 {
		*t = Trace{StartS: piece.TimeS, RateHz: piece.RateHz, CarrierGHz: piece.CarrierGHz}
	}
	missing := math.Round((piece.TimeS - t.EndS()) * t.RateHz)
	alike := piece.RateHz == t.RateHz && piece.CarrierGHz == t.CarrierGHz && (len(piece.AmplitudeDB) > 0) == (t.AmplitudeDB != nil)
	if count > 0 && (!alike || missing < 0 || missing > longestBridgeS*t.RateHz) {
		return false
	}
	t.DisplacementMM = append(hold(t.DisplacementMM, int(missing)), piece.DisplacementMM...)
	t.AmplitudeDB = append(hold(t.AmplitudeDB, int(missing)), piece.AmplitudeDB...)
	t.RangeM = hold(t.RangeM, int(missing)+len(piece.DisplacementMM))
	first := count + int(missing)
	for _, change := range piece.BinChanges {
		from := first + change.Index
		if t.RangeM == nil {
			t.RangeM, from = make([]float64, len(t.DisplacementMM)), 0
		}
		for i := from; i < len(t.RangeM); i++ {
			t.RangeM[i] = change.RangeM
		}
	}
	return true
}

// hold repeats the last value of a series that has one.
func hold(series []float64, count int) []float64 {
	if len(series) == 0 {
		return series
	}
	return append(series, slices.Repeat(series[len(series)-1:], count)...)
}
