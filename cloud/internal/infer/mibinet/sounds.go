package mibinet

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	soundFromHz, soundToHz = 16, 80
	envelopeHz             = 100
	// The envelope is smoothed over about one turn of the lowest sound.
	envelopeReachS = 0.03
	// tinyMM keeps ratios finite on a flat signal.
	tinyMM = 1e-6
)

// signal is evenly sampled, on the clock of the trace.
type signal struct {
	startS, rateHz float64
	values         []float64
}

// at interpolates. It is 0 beyond the ends.
func (s signal) at(timeS float64) float64 {
	place := (timeS - s.startS) * s.rateHz
	if place < 0 || place >= float64(len(s.values)-1) {
		return 0
	}
	i := int(place)
	return s.values[i] + (place-float64(i))*(s.values[i+1]-s.values[i])
}

// heartSounds is the chest's motion in the band of the sounds, in mm.
func heartSounds(w *model.Workspace, trace model.Trace) signal {
	positions := floats.CumSum(w.Zeros(len(trace.DisplacementMM)), w.SpeedMMPerS(trace))
	floats.Scale(1/trace.RateHz, positions)
	band, _ := dsp.ButterworthBandPass(3, soundFromHz, min(soundToHz, 0.48*trace.RateHz), trace.RateHz) // valid from LeastRateHz up
	return signal{trace.StartS, trace.RateHz, w.ZeroPhase(band, positions)}
}

// envelope gives the loudness of a sound at envelopeHz.
func (s signal) envelope(w *model.Workspace) signal {
	levels := w.LocalRMS(s.values, int(math.Round(envelopeReachS*s.rateHz)))
	levels = w.Resample(levels, s.rateHz, envelopeHz)
	lastS := s.startS + float64(len(s.values)-1)/s.rateHz
	return signal{lastS - float64(len(levels)-1)/envelopeHz, envelopeHz, levels}
}
