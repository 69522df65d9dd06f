package model_test

import (
	"math"
	"slices"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

func tone(hz, rateHz, seconds float64) []float64 {
	x := make([]float64, int(rateHz*seconds)+1)
	for i := range x {
		x[i] = math.Sin(2 * math.Pi * hz * float64(i) / rateHz)
	}
	return x
}

func TestSpeedLeavesOutAJump(t *testing.T) {
	smooth := model.Trace{RateHz: 50, DisplacementMM: tone(0.25, 50, 10)}
	jumpy := model.Trace{RateHz: 50, DisplacementMM: slices.Clone(smooth.DisplacementMM)}
	for i := 230; i < len(jumpy.DisplacementMM); i++ {
		jumpy.DisplacementMM[i] += 0.8
	}
	want := new(model.Workspace).SpeedMMPerS(smooth)
	if peak := slices.Max(want); math.Abs(peak-math.Pi/2) > 0.01 {
		t.Fatalf("the top speed is %g mm/s", peak)
	}
	for i, got := range new(model.Workspace).SpeedMMPerS(jumpy) {
		if math.Abs(got-want[i]) > 0.1 {
			t.Fatalf("sample %d moves at %g mm/s, want %g", i, got, want[i])
		}
	}
}

func TestResamplingAddsNoDelay(t *testing.T) {
	want := tone(2, 20, 10)
	for _, fromHz := range []float64{10, 17, 20, 80, 500} {
		got := new(model.Workspace).Resample(tone(2, fromHz, 10), fromHz, 20)
		for i := 20; i < len(want)-20; i++ {
			if len(got) != len(want) || math.Abs(got[i]-want[i]) > 0.02 {
				t.Fatalf("from %g Hz: sample %d of %d is %g, want %g", fromHz, i, len(got), got[i], want[i])
			}
		}
	}
}

func TestResamplingDropsWhatWouldAlias(t *testing.T) {
	got := new(model.Workspace).Resample(tone(19, 100, 10), 100, 20)
	if peak := slices.Max(got[20:180]); peak > 0.01 {
		t.Errorf("19 Hz is left at %g of its size", peak)
	}
}

func TestSmoothingIsCentredAndKeepsALevel(t *testing.T) {
	if got, want := new(model.Workspace).Smooth([]float64{0, 0, 0, 0, 9, 0, 0, 0, 0}, 2), []float64{0, 0, 1, 2, 3, 2, 1, 0, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := new(model.Workspace).LocalRMS([]float64{2, -2, 2, -2}, 3); !slices.Equal(got, []float64{2, 2, 2, 2}) {
		t.Errorf("the RMS of ±2 is %v", got)
	}
}
