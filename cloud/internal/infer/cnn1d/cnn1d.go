// Package cnn1d reads a heart rate from 20 s of band-passed phase with the convolutional
// network of Widiyasari et al. Its card is docs/models/cnn1d.md.
package cnn1d

import (
	_ "embed"
	"math/rand/v2"

	"github.com/tphakala/simd/f64"
	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/cloud/internal/infer/examples"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/rate"
)

const (
	windowS       = 20
	bandOrder     = 6
	lowHz, highHz = 0.8, 3
)

//go:embed weights.onnx
var weights []byte

// Model gives the model with the shipped weights.
func Model() model.Model {
	return model.Model{
		Name: "cnn1d", Summary: "Heart rate from 20 s, by a convolutional network", Revision: 1,
		Weights: weights, InputShape: []int{windowS * rate.SampleHz, rate.Channels}, Outputs: []string{rate.OutputName},
		LeastS: windowS, WindowS: windowS, LeastRateHz: rate.LeastRateHz, Follow: features().Follow,
	}
}

// Examples is an examples.Maker.
func Examples(take *examples.Take, count int, random *rand.Rand) []examples.Example {
	return features().Examples(Model(), take, count, random)
}

func features() rate.Features { return rate.NewFeatures(windowS, heartBand()) }

// heartBand is the paper's input: the phase, band-passed with no delay and scaled to lie from 0 to 1.
func heartBand() rate.Paper {
	filter := rate.BandPass(bandOrder, lowHz, highHz)
	return func(w *model.Workspace, speed []float64) []float64 {
		band := w.ZeroPhase(filter, floats.CumSum(w.Zeros(len(speed)), speed))
		f64.AddScalar(band, band, -f64.Min(band))
		if span := f64.Max(band); span > 0 {
			f64.Scale(band, band, 1/span)
		}
		return band
	}
}
