package auto

import "github.com/farpulse/farpulse/cloud/internal/infer/model"

type follower struct {
	resampler model.Resampler
	second    model.Second
}

func (f *follower) Prepare(second model.Second) []float32 {
	f.second = second
	return features(second.Trace, f.resampler)
}

func (f *follower) Finish([][]float32) model.Answer { return model.Answer{} }
