// Package rate is what the networks that give only a heart rate, cnn1d and bilstm,
// have in common: their input, their examples, and the way from their output to an answer.
package rate

import (
	"math"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/dsp"
)

// SampleHz is the rate of the input, as in both papers.
const SampleHz = 20

// The channels of each sample of the input. cloud/training/models/rate.py knows which of them have a sign.
const (
	paperChannel = iota
	pulseChannel
	accelerationChannel
	breathChannel
	levelChannel
	turnChannel
	// Channels counts them.
	Channels
)

const (
	pulseFromHz = 0.5
	// levelReach is half the span of the local RMS, in samples.
	levelReach   = 8
	featureLimit = 4
	// tinyMMPerS keeps ratios finite on a flat signal; it is far below any radar's noise.
	tinyMMPerS = 1e-3
)

// Features makes a network's input. It may be shared.
type Features struct {
	samples   int
	paper     func(speedMMPerS []float64) []float64
	resampler model.Resampler
	pulseBand *dsp.Cascade
}

// NewFeatures takes the length of the window, and a paper's own preprocessing of the speed at SampleHz.
func NewFeatures(windowS int, paper func(speedMMPerS []float64) []float64) Features {
	return Features{windowS * SampleHz, paper, model.NewResampler(), must(dsp.ButterworthHighPass(2, pulseFromHz, SampleHz))}
}

// BandPass is a Butterworth filter at SampleHz. It panics on a band that is none, so give it constants.
func BandPass(order int, lowHz, highHz float64) *dsp.Cascade {
	return must(dsp.ButterworthBandPass(order, lowHz, highHz, SampleHz))
}

func must(filter *dsp.Cascade, err error) *dsp.Cascade {
	if err != nil {
		panic(err)
	}
	return filter
}

// Row gives the channels of each sample, oldest first. A short trace is preceded by zeros.
func (f Features) Row(trace model.Trace) []float32 {
	resample := func(x []float64) []float64 {
		x = f.resampler.Resample(x, trace.RateHz, SampleHz)
		return x[max(len(x)-f.samples, 0):]
	}
	speed := resample(trace.SpeedMMPerS())
	paper, turn := f.paper(speed), resample(turns(trace))
	pulse, acceleration := f.pulseBand.ZeroPhase(speed), model.Differences(speed)
	pulseLevel, accelerationLevel := Level(pulse), Level(acceleration)
	usualSpeed, usualLevel := MeanSize(speed), dsp.Median(pulseLevel)

	row := make([]float32, f.samples*Channels)
	filled := row[len(row)-len(speed)*Channels:]
	for i := range speed {
		for channel, value := range [Channels]float64{
			paperChannel:        paper[i],
			pulseChannel:        pulse[i] / pulseLevel[i],
			accelerationChannel: acceleration[i] / accelerationLevel[i],
			breathChannel:       2 * math.Tanh(speed[i]/(3*usualSpeed)),
			levelChannel:        math.Log(pulseLevel[i] / usualLevel),
			turnChannel:         1.5 * turn[i],
		} {
			filled[i*Channels+channel] = float32(min(max(value, -featureLimit), featureLimit))
		}
	}
	return row
}

// turns gives the sine of the change of speed as an angle, which is the same whether or not a slow radar's phase has wrapped.
func turns(trace model.Trace) []float64 {
	changes, mmPerRad := model.Differences(model.Differences(trace.DisplacementMM)), trace.MMPerRad()
	for i, changeMM := range changes {
		changes[i] = math.Sin(changeMM / mmPerRad)
	}
	return changes
}

// Level is the RMS around each sample of a speed. It is never 0.
func Level(x []float64) []float64 {
	levels := model.LocalRMS(x, levelReach)
	for i := range levels {
		levels[i] += tinyMMPerS
	}
	return levels
}

// MeanSize is the mean magnitude of a speed. It is never 0.
func MeanSize(x []float64) float64 {
	sum := 0.0
	for _, value := range x {
		sum += math.Abs(value)
	}
	return sum/float64(len(x)) + tinyMMPerS
}
