//go:build !race

package auto

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/modeltest"
	"github.com/farpulse/farpulse/cloud/internal/infer/onnx/onnxtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/rate/ratetest"
)

func TestAgreesWithPyTorch(t *testing.T) { modeltest.Parity(t, Model(), onnxtest.Open(t, Model())) }

func TestReadsRates(t *testing.T) { ratetest.ReadsRates(t, Model()) }

func TestFallsSilentWhenThePulseEnds(t *testing.T) { ratetest.FallsSilentWhenThePulseEnds(t, Model()) }

func TestGivesNoRateWithoutAPulse(t *testing.T) { ratetest.GivesNoRateWithoutAPulse(t, Model()) }

func play(t *testing.T, chest modeltest.Chest) []model.Answer {
	return modeltest.Play(t, Model(), onnxtest.Open(t, Model()), chest, 60)
}

func TestTimesEachBeatOnce(t *testing.T) {
	for _, rateHz := range []float64{20, 50, 200} {
		chest := modeltest.Chest{RateHz: rateHz, BeatsS: modeltest.Beats(66, 0.06, 60), PulseMM: 0.1, NoiseMM: 0.002}
		modeltest.WantBeats(t, chest, play(t, chest), 0.85, 6)
	}
}

func TestTimesTheBeatsOfAnIrregularHeartAsTheyAre(t *testing.T) {
	random, chest := rand.New(rand.NewPCG(1, 2)), modeltest.Chest{RateHz: 50, PulseMM: 0.1, NoiseMM: 0.002}
	for atS := 0.3; atS < 60; atS += 0.55 + 0.5*random.Float64() {
		chest.BeatsS = append(chest.BeatsS, atS)
	}
	modeltest.WantBeats(t, chest, play(t, chest), 0.8, 8)
}

func TestGivesARateButNoBeatsWhereTheirTimingIsNotInTheSignal(t *testing.T) {
	for name, chest := range map[string]modeltest.Chest{
		"a slow radar": {RateHz: 10, BeatsS: modeltest.Beats(66, 0.06, 60), PulseMM: 0.1, NoiseMM: 0.002},
		"noise":        {RateHz: 20, BeatsS: modeltest.Beats(66, 0.02, 60), PulseMM: 0.1, NoiseMM: 0.03},
	} {
		answers := play(t, chest)
		if slices.ContainsFunc(answers, func(a model.Answer) bool { return len(a.Beats) > 0 }) || math.Abs(answers[59].BPM-66) > 2 {
			t.Errorf("%s gave %+v", name, answers)
		}
	}
}
