package timing

import (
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
	// lastBin is the highest of a snippet's spectrum that it fills.
	lastBin int
}

func channels(w *model.Workspace, trace model.Trace) []channel {
	speed := w.SpeedMMPerS(trace)
	motion := w.Differences(w.Resample(speed, trace.RateHz, workHz))
	all := []channel{{even(w, motion), binAt(usableShare * min(trace.RateHz, workHz))}}
	if band, err := dsp.ButterworthHighPass(2, soundFromHz, trace.RateHz); err == nil && trace.RateHz >= soundNeedsHz {
		loudness := w.Resample(w.Magnitudes(w.ZeroPhase(band, speed)), trace.RateHz, workHz)
		all = append(all, channel{even(w, w.LessMean(loudness, workHz)), binAt(loudnessUpToHz)})
	}
	return all
}

// even gives every stretch the same power, so that a fidget weighs no more than a beat.
func even(w *model.Workspace, x []float64) []float64 {
	const reach, limit = 15, 2.0
	return w.Tanh(limit, w.Over(x, w.LocalRMS(x, reach), tiny), 1/limit)
}

func binAt(hz float64) int { return int(hz*snippetSize/workHz + 1e-9) }
