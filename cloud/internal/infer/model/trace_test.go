package model_test

import (
	"math"
	"slices"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/wire"
)

func piece(timeS float64, mm ...float64) wire.Phase {
	return wire.Phase{TimeS: timeS, RateHz: 10, DisplacementMM: mm}
}

func TestAShortGapIsFilledWithNoMotion(t *testing.T) {
	var trace model.Trace
	if !trace.Append(piece(5, 1, 2)) || !trace.Append(piece(5.4, 3)) {
		t.Fatal("a piece was refused")
	}
	if !slices.Equal(trace.DisplacementMM, []float64{1, 2, 2, 2, 3}) || trace.EndS() != 5.5 {
		t.Errorf("got %v up to %g s", trace.DisplacementMM, trace.EndS())
	}
}

func TestAPieceThatDoesNotCarryOnLeavesTheTraceAlone(t *testing.T) {
	for name, change := range map[string]func(*wire.Phase){
		"long gap":      func(p *wire.Phase) { p.TimeS = 5.8 },
		"repeated":      func(p *wire.Phase) { p.TimeS = 5 },
		"other rate":    func(p *wire.Phase) { p.RateHz = 20 },
		"other carrier": func(p *wire.Phase) { p.CarrierGHz = 24 },
		"amplitude":     func(p *wire.Phase) { p.AmplitudeDB = []float64{0} },
	} {
		var trace model.Trace
		trace.Append(piece(5, 1, 2))
		next := piece(5.2, 3)
		change(&next)
		if trace.Append(next) || len(trace.DisplacementMM) != 2 {
			t.Errorf("%s: the trace became %v", name, trace.DisplacementMM)
		}
	}
}

func TestTheRangeFollowsTheChangesOfBin(t *testing.T) {
	var trace model.Trace
	first, second := piece(0, 0, 0), piece(0.2, 0, 0, 0)
	first.BinChanges, second.BinChanges = []wire.BinChange{{Index: 0, RangeM: 1}}, []wire.BinChange{{Index: 1, RangeM: 2}}
	trace.Append(first)
	trace.Append(second)
	if want := []float64{1, 1, 1, 2, 2}; !slices.Equal(trace.RangeM, want) {
		t.Errorf("ranges %v, want %v", trace.RangeM, want)
	}
}

func TestAWindowHoldsNoLaterSample(t *testing.T) {
	var trace model.Trace
	trace.Append(piece(5, 0, 1, 2, 3, 4, 5))
	window := trace.Until(5.3).Last(0.2)
	if !slices.Equal(window.DisplacementMM, []float64{2, 3}) || math.Abs(window.StartS-5.2) > 1e-9 {
		t.Errorf("got %v from %g s", window.DisplacementMM, window.StartS)
	}
	if early := trace.Until(4); len(early.DisplacementMM) != 0 {
		t.Errorf("got %v before the start", early.DisplacementMM)
	}
}
