// Package bilstm reads a heart rate from a minute of phase differences with the bidirectional
// LSTM that Omri et al. made for a driver's seat. Its card is docs/models/bilstm.md.
package bilstm

import (
	_ "embed"
	"math/rand/v2"

	"github.com/farpulse/farpulse/cloud/internal/infer/examples"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/rate"
)

const (
	windowS       = 60
	bandOrder     = 4
	lowHz, highHz = 0.8, 4
)

//go:embed weights.onnx
var weights []byte

// Model gives the model with the shipped weights. It answers before its minute is full.
func Model() model.Model {
	return model.Model{
		Name: "bilstm", Summary: "Heart rate from up to 60 s, by a bidirectional LSTM trained for a vehicle", Revision: 1,
		Weights: weights, InputShape: []int{windowS * rate.SampleHz, rate.Channels}, Outputs: []string{rate.OutputName},
		LeastS: rate.MeanS, WindowS: windowS, LeastRateHz: rate.LeastRateHz, Follow: features().Follow,
	}
}

// Examples is an examples.Maker.
func Examples(take *examples.Take, count int, random *rand.Rand) []examples.Example {
	return features().Examples(Model(), take, count, random)
}

func features() rate.Features { return rate.NewFeatures(windowS, heartWaveform()) }

// heartWaveform is the paper's input, the band-passed differences of the phase, over their local RMS.
func heartWaveform() rate.Paper {
	band := rate.BandPass(bandOrder, lowHz, highHz)
	return func(w *model.Workspace, speed []float64) []float64 { return rate.Levelled(w, w.ZeroPhase(band, speed)) }
}
