package timing

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	workHz = 50
	// Heart sounds differ from beat to beat, but their loudness does not. A radar must be this fast to show them.
	soundFromHz, soundNeedsHz, loudnessUpToHz = 12, 40, 12
	// A radar holds no more than this share of its rate.
	usableShare = 0.45
	tiny        = 1e-3
)

// channel is a signal at workHz in which every beat looks alike. It ends with the trace.
type channel struct {
	values []float64
	upToHz float64
}

func channels(trace model.Trace, resampler model.Resampler) []channel {
	speed := trace.SpeedMMPerS()
	motion := model.Differences(resampler.Resample(speed, trace.RateHz, workHz))
	all := []channel{{even(motion), usableShare * min(trace.RateHz, workHz)}}
	if band, err := dsp.ButterworthHighPass(2, soundFromHz, trace.RateHz); err == nil && trace.RateHz >= soundNeedsHz {
		loudness := band.ZeroPhase(speed)
		for i, value := range loudness {
			loudness[i] = math.Abs(value)
		}
		loudness = resampler.Resample(loudness, trace.RateHz, workHz)
		floats.Sub(loudness, model.Smooth(loudness, workHz))
		all = append(all, channel{even(loudness), loudnessUpToHz})
	}
	return all
}

// even gives every stretch the same power, so that a fidget weighs no more than a beat.
func even(x []float64) []float64 {
	const reach, limit = 15, 2
	for i, level := range model.LocalRMS(x, reach) {
		x[i] = limit * math.Tanh(x[i]/(level+tiny)/limit)
	}
	return x
}
