// Package rate is what the networks that give only a heart rate, cnn1d and bilstm,
// have in common: their input, their examples, and the way from their output to an answer.
package rate

import (
	"github.com/tphakala/simd/f64"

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

// Paper is a paper's own preprocessing of the speed at SampleHz.
type Paper func(w *model.Workspace, speedMMPerS []float64) []float64

// Features makes a network's input. It may be shared.
type Features struct {
	samples    int
	paper      Paper
	workspaces *model.Workspaces
	pulseBand  *dsp.Cascade
}

// NewFeatures takes the length of the window.
func NewFeatures(windowS int, paper Paper) Features {
	return Features{windowS * SampleHz, paper, new(model.Workspaces), must(dsp.ButterworthHighPass(2, pulseFromHz, SampleHz))}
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

// AppendRow appends the channels of each sample, oldest first. A short trace is preceded by zeros.
func (f Features) AppendRow(rows []float32, trace model.Trace) []float32 {
	w := f.workspaces.Take()
	defer f.workspaces.PutBack(w)
	resample := func(x []float64) []float64 {
		x = w.Resample(x, trace.RateHz, SampleHz)
		return x[max(len(x)-f.samples, 0):]
	}
	speed := resample(w.SpeedMMPerS(trace))
	pulse := w.ZeroPhase(f.pulseBand, speed)
	level := w.LocalRMS(pulse, levelReach)
	usualSpeed, usualLevel := f64.Mean(w.Magnitudes(speed))+tinyMMPerS, w.Median(level)+tinyMMPerS
	rows = append(rows, make([]float32, f.samples*Channels)...)
	model.Interleave(rows[len(rows)-f.samples*Channels:], [][]float64{
		paperChannel:        f.paper(w, speed),
		pulseChannel:        w.Over(pulse, level, tinyMMPerS),
		accelerationChannel: Levelled(w, w.Differences(speed)),
		breathChannel:       w.Tanh(2, speed, 1/(3*usualSpeed)),
		levelChannel:        w.Log(1, level, 1/usualLevel, tinyMMPerS/usualLevel),
		turnChannel:         w.Line(resample(w.Sines(w.Turns(trace))), 1.5, 0),
	}, featureLimit)
	return rows
}

// Levelled gives a speed over the RMS around each sample.
func Levelled(w *model.Workspace, x []float64) []float64 {
	return w.Over(x, w.LocalRMS(x, levelReach), tinyMMPerS)
}
