// Package transformer rebuilds a pulse wave from eight features of the chest's motion,
// and reads the heart rate and the intervals from that wave. docs/models/transformer.md is its card.
package transformer

import (
	_ "embed"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/rate"
	"github.com/farpulse/farpulse/shared/wire"
)

//go:embed weights.onnx
var weights []byte

// The features and the wave share one grid, whose last sample is the last of the trace.
const (
	windowS = 10
	rateHz  = 24
	samples = windowS * rateHz
)

// Model describes the transformer.
func Model() model.Model {
	extractor, spectrum := newExtractor(), newSpectrum()
	return model.Model{
		Name: "transformer", Summary: "A pulse wave from eight motion features; from it, heart rate and intervals",
		Revision: 1, Weights: weights, InputShape: []int{featureCount, samples}, Outputs: []string{"wave", "errors_ms"},
		LeastS: windowS, WindowS: windowS, LeastRateHz: 10, GivesBeats: true,
		Follow: func() model.Follower {
			return &follower{extractor: extractor, spectrum: spectrum, rates: rate.Pool{MemoryS: 15, ExtraWindows: 1.5, Lead: 0.47}}
		},
	}
}

func gridStartS(trace model.Trace) float64 {
	return trace.EndS() - 1/trace.RateHz - float64(samples-1)/rateHz
}

type follower struct {
	extractor extractor
	spectrum  *spectrum
	rates     rate.Pool
	beats     beatReader
	startS    float64
	reading   wire.Reading
}

func (f *follower) Prepare(second model.Second) []float32 {
	f.startS, f.reading = gridStartS(second.Trace), second.Reading
	return f.extractor.features(second)
}

func (f *follower) Finish(outputs [][]float32) model.Answer {
	wave := model.Wave{StartS: f.startS, RateHz: rateHz, Values: make([]float64, samples)}
	for i, value := range outputs[0] {
		wave.Values[i] = float64(value)
	}
	logs := f.spectrum.logChances(wave.Values)
	answer := f.rates.Answer(f.reading, logs, logs)
	answer.Wave, answer.Beats = wave, f.beats.read(wave, outputs[1])
	return answer
}
