//go:build !race

package mibinet

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/modeltest"
	"github.com/farpulse/farpulse/cloud/internal/infer/onnx/onnxtest"
)

const playS = 40

func chest(bpm, rateHz, soundsMM float64) modeltest.Chest {
	return modeltest.Chest{RateHz: rateHz, BeatsS: modeltest.Beats(bpm, 0.08, playS), PulseMM: 0.1, SoundsMM: soundsMM, NoiseMM: 0.002}
}

func TestAgreesWithPyTorch(t *testing.T) { modeltest.Parity(t, Model(), onnxtest.Open(t, Model())) }

func TestIntervalsFollowEachBeatUnsmoothed(t *testing.T) {
	for bpm, rateHz := range map[float64]float64{45: 100, 66: 500, 100: 200} {
		c := chest(bpm, rateHz, 0.02)
		answers := modeltest.Play(t, Model(), onnxtest.Open(t, Model()), c, playS)
		modeltest.WantBeats(t, c, answers, 0.65, 8)
		if got := answers[playS-1].BPM; math.Abs(got/bpm-1) > 0.03 {
			t.Errorf("%g bpm was read as %g", bpm, got)
		}
	}
}

func TestGivesNothingWithoutSounds(t *testing.T) {
	for _, got := range modeltest.Play(t, Model(), onnxtest.Open(t, Model()), modeltest.Chest{RateHz: 200, NoiseMM: 0.005}, playS) {
		if got.BPM != 0 || got.Beats != nil {
			t.Fatalf("noise gave %+v", got)
		}
	}
}

func TestRefusesASlowRadar(t *testing.T) {
	if got := modeltest.Play(t, Model(), nil, chest(66, 50, 0.02), playS)[playS-1]; got.Reason != model.ReasonRadarTooSlow {
		t.Errorf("got %+v", got)
	}
}

func TestTheRollingAverageMixesNoTwoIntervals(t *testing.T) {
	want := []float64{700, 900, 650, 1000, 800, 750, 950, 600, 850, 720}
	var windows []float32
	for first := range len(want) - windowIntervals + 1 {
		for _, ms := range want[first:][:windowIntervals] {
			windows = append(windows, float32(ms))
		}
	}
	if got := rollingAverage(windows); !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %v", got)
	}
}

func TestThePapersSmoothingErasesVariation(t *testing.T) {
	intervalsMS := slices.Repeat([]float64{750, 850}, 20)
	if mean, spread := stat.MeanStdDev(Smooth(intervalsMS), nil); math.Abs(mean-800) > 2 || spread > 10 {
		t.Errorf("800 ± 50 ms became %.0f ± %.0f", mean, spread)
	}
}

func TestTheAugmentationDoublesSoundsAndBeats(t *testing.T) {
	sounds := signal{rateHz: 10, values: make([]float64, 30)}
	sounds.values[10], sounds.values[20] = 1, 1
	sum, beatsS := superposed(sounds, []float64{1, 2}, 0.5)
	if !slices.Equal(beatsS, []float64{0.5, 1, 1.5, 2}) || floats.Sum(sum.values) != 4 || slices.ContainsFunc(beatsS, func(atS float64) bool { return sum.at(atS) != 1 }) {
		t.Errorf("got beats at %v in %v", beatsS, sum.values)
	}
}
