//go:build !race

package bilstm

import (
	"math"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/modeltest"
	"github.com/farpulse/farpulse/cloud/internal/infer/onnx/onnxtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/rate"
	"github.com/farpulse/farpulse/cloud/internal/infer/rate/ratetest"
)

func TestAgreesWithPyTorch(t *testing.T) { modeltest.Parity(t, Model(), onnxtest.Open(t, Model())) }

func TestReadsRates(t *testing.T) { ratetest.ReadsRates(t, Model()) }

func TestFallsSilentWhenThePulseEnds(t *testing.T) { ratetest.FallsSilentWhenThePulseEnds(t, Model()) }

func TestGivesNoRateWithoutAPulse(t *testing.T) { ratetest.GivesNoRateWithoutAPulse(t, Model()) }

func TestRefusesASlowRadar(t *testing.T) { ratetest.RefusesASlowRadar(t, Model()) }

func TestThePapersChannelKeepsThePulseAndDropsTheBreath(t *testing.T) {
	const breathHz, pulseHz = 0.25, 1.5
	angle := func(hz float64, i int) float64 { return 2 * math.Pi * hz * float64(i) / rate.SampleHz }
	speed := make([]float64, windowS*rate.SampleHz)
	for i := range speed {
		speed[i] = 3*math.Cos(angle(breathHz, i)) + math.Cos(angle(pulseHz, i))
	}
	got := heartWaveform()(new(model.Workspace), speed)
	for i := len(got) / 3; i < 2*len(got)/3; i++ {
		if want := math.Sqrt2 * math.Cos(angle(pulseHz, i)); math.Abs(got[i]-want) > 0.1 {
			t.Fatalf("sample %d is %.2f, want %.2f", i, got[i], want)
		}
	}
}
