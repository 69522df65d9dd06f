// Package transformer rebuilds a pulse wave from eight features of the chest's motion,
// and reads the heart rate and the intervals from that wave. docs/models/transformer.md is its card.
package transformer

import (
	_ "embed"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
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
	extractor := newExtractor()
	return model.Model{
		Name: "transformer", Summary: "A pulse wave from eight motion features; from it, heart rate and intervals",
		Revision: 1, Weights: weights, InputShape: []int{featureCount, samples}, Outputs: []string{"wave", "errors_ms"},
		LeastS: windowS, WindowS: windowS, LeastRateHz: 10, GivesBeats: true,
		Follow: func() model.Follower { return &follower{extractor: extractor, rates: newRateReader()} },
	}
}

func gridStartS(trace model.Trace) float64 {
	return trace.EndS() - 1/trace.RateHz - float64(samples-1)/rateHz
}

type follower struct {
	extractor extractor
	rates     *rateReader
	beats     beatReader
	startS    float64
	moving    bool
}

func (f *follower) Prepare(second model.Second) []float32 {
	f.startS, f.moving = gridStartS(second.Trace), second.Reading.State == wire.StateMoving
	return f.extractor.features(second.Trace)
}

func (f *follower) Finish(outputs [][]float32) model.Answer {
	wave := model.Wave{StartS: f.startS, RateHz: rateHz, Values: make([]float64, samples)}
	for i, value := range outputs[0] {
		wave.Values[i] = float64(value)
	}
	answer := model.Answer{Wave: wave, Beats: f.beats.read(wave, outputs[1])}
	switch bpm, confidence := f.rates.read(wave); {
	case confidence >= leastConfidence:
		answer.BPM, answer.Confidence = bpm, confidence
	case f.moving:
		answer.Reason = model.ReasonMovement
	}
	return answer
}
