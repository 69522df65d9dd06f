// Package ratetest holds the tests that every model of rates must pass. It is not part of the product.
package ratetest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/modeltest"
	"github.com/farpulse/farpulse/cloud/internal/infer/onnx/onnxtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/rate"
	"github.com/farpulse/farpulse/shared/wire"
)

const playS = rate.MeanS + 6

func chest(bpm, rateHz, untilS float64) modeltest.Chest {
	return modeltest.Chest{RateHz: rateHz, BeatsS: modeltest.Beats(bpm, 0.03, untilS), PulseMM: 0.1, NoiseMM: 0.005}
}

// ReadsRates holds a model to slow, usual and quick hearts, on slow and quick radars.
func ReadsRates(t *testing.T, m model.Model) {
	network := onnxtest.Open(t, m)
	for bpm, rateHz := range map[float64]float64{35: 20, 40: 50, 55: 10, 72: 33.3, 110: 80, 150: 20, 190: 50} {
		t.Run(fmt.Sprintf("%g bpm at %g Hz", bpm, rateHz), func(t *testing.T) {
			for i, got := range modeltest.Play(t, m, network, chest(bpm, rateHz, playS), playS) {
				if timeS := float64(i + 1); timeS < m.LeastS && got.Reason != model.ReasonWarmingUp || timeS >= rate.MeanS && math.Abs(got.BPM/bpm-1) > 0.02 {
					t.Errorf("at %g s: %+v", timeS, got)
				}
			}
		})
	}
}

// FallsSilentWhenThePulseEnds lets the chest breathe on.
func FallsSilentWhenThePulseEnds(t *testing.T, m model.Model) {
	const lastBeatS = 45
	for i, got := range modeltest.Play(t, m, onnxtest.Open(t, m), chest(72, 20, lastBeatS), lastBeatS+rate.MeanS+8) {
		timeS := i + 1
		if timeS == lastBeatS && got.BPM == 0 || got.BPM != 0 && (timeS >= lastBeatS+rate.MeanS || math.Abs(got.BPM-72) > 5) {
			t.Errorf("at %d s: %+v", timeS, got)
		}
	}
}

// GivesNoRateWithoutAPulse plays breathing alone, noise and a flat line.
func GivesNoRateWithoutAPulse(t *testing.T, m model.Model) {
	network, random := onnxtest.Open(t, m), rand.New(rand.NewPCG(1, 2))
	breathing := func(noiseMM float64) func(int64) wire.Phase {
		return modeltest.Chest{RateHz: 20, NoiseMM: noiseMM}.Second
	}
	noise := func(sizeMM, memory float64) func(int64) wire.Phase {
		mm := 0.0
		return func(timeS int64) wire.Phase {
			piece := breathing(0)(timeS)
			for i := range piece.DisplacementMM {
				mm = memory*mm + sizeMM*random.NormFloat64()
				piece.DisplacementMM[i] = mm
			}
			return piece
		}
	}
	for _, motion := range []struct {
		name   string
		second func(timeS int64) wire.Phase
	}{
		{"clean breathing", breathing(0.001)}, {"noisy breathing", breathing(0.03)},
		{"white noise", noise(0.05, 0)}, {"a random walk", noise(0.05, 1)}, {"a flat line", noise(0, 0)},
	} {
		subject := infer.NewSubject(m)
		for timeS := int64(1); timeS <= int64(m.WindowS)+10; timeS++ {
			subject.Push(motion.second(timeS))
			got, err := subject.Read(t.Context(), wire.Reading{TimeS: timeS, State: wire.StateStill, Track: 1}, network)
			if err != nil || float64(timeS) >= m.LeastS && got.Reason != wire.ReasonWeakPulse {
				t.Errorf("%s at %d s: %+v, %v", motion.name, timeS, got, err)
			}
		}
	}
}

// RefusesASlowRadar needs no runtime, since the network is not asked.
func RefusesASlowRadar(t *testing.T, m model.Model) {
	if got := modeltest.Play(t, m, nil, chest(72, 8, playS), playS)[playS-1]; got.Reason != model.ReasonRadarTooSlow {
		t.Errorf("got %+v", got)
	}
}
