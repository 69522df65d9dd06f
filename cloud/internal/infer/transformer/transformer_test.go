//go:build !race

package transformer

import (
	"math"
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

func TestRefusesASlowRadar(t *testing.T) { ratetest.RefusesASlowRadar(t, Model()) }

func TestIntervalsFollowEachBeat(t *testing.T) {
	chest := modeltest.Chest{RateHz: 100, BeatsS: modeltest.Beats(66, 0.08, 40), PulseMM: 0.1, SoundsMM: 0.02, NoiseMM: 0.002}
	modeltest.WantBeats(t, chest, modeltest.Play(t, Model(), onnxtest.Open(t, Model()), chest, 40), 0.7, 15)
}

func TestWhatARadarLacksIsZero(t *testing.T) {
	const radarHz = 20
	trace := model.Trace{RateHz: radarHz}
	for i := range windowS * radarHz {
		trace.DisplacementMM = append(trace.DisplacementMM, math.Sin(float64(i)/10))
	}
	isZero := func(feature int) bool {
		return !slices.ContainsFunc(newExtractor().features(model.Second{Trace: trace})[feature*samples:][:samples], func(v float32) bool { return v != 0 })
	}
	for feature := range featureCount {
		if want := feature == amplitude || feature == soundBand || feature == migration; isZero(feature) != want {
			t.Errorf("of displacement alone, feature %d is zero: %t", feature, !want)
		}
	}
	trace.AmplitudeDB, trace.RangeM = trace.DisplacementMM, make([]float64, windowS*radarHz)
	if trace.RangeM[50] = 1; isZero(amplitude) || isZero(migration) {
		t.Error("the amplitude or the change of bin does not show")
	}
}
