package auto

import (
	"math"

	"github.com/tphakala/simd/f64"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/dsp"
)

// The network's input: featureCount values, rowHz times a second, ending now. Rows before the trace are zero.
const (
	windowS      = 32
	rowHz        = 20
	rowCount     = windowS * rowHz
	featureCount = 12
)

const (
	// Breathing is what a mean over this many rows to each side keeps.
	breathReach = 12
	localReach  = 10
	// Heart sounds lie above the band that survives resampling; a radar must be this fast to show them.
	soundFromHz, soundNeedsHz = 10, 30
	featureLimit              = 4
	// tiny keeps ratios finite on a flat signal; it is far below any radar's noise.
	tiny = 1e-3
)

// features describes a trace with no absolute scale, but for one channel that tells a pulse from a fidget.
func features(w *model.Workspace, second model.Second) []float32 {
	trace := second.Trace
	toRows := func(x []float64) []float64 { return w.Resample(x, trace.RateHz, rowHz) }
	overLocalRMS := func(x []float64) []float64 { return w.Over(x, w.LocalRMS(x, localReach), tiny) }
	fine := w.SpeedMMPerS(trace)
	speed := toRows(fine)
	pulse := w.LessMean(speed, breathReach)
	level := w.LocalRMS(pulse, localReach)
	usualSpeed, usualLevel := w.Median(w.Magnitudes(speed))+tiny, w.Median(level)+tiny
	turns := w.Turns(trace)
	amplitude := toRows(trace.AmplitudeDB)

	channels := [featureCount][]float64{
		w.Over(pulse, level, tiny),
		overLocalRMS(w.Differences(speed)),
		w.Tanh(2, speed, 1/(4*usualSpeed)),
		asinh(w, w.Line(pulse, 1.5/usualLevel, 0)),
		w.Line(toRows(w.Sines(turns)), 1.5, 0),
		overLocalRMS(w.LessMean(w.Differences(amplitude), breathReach)),
		w.Line(w.LessMean(amplitude, rowCount), 1.0/6, 0),
		toRows(w.Versines(turns)),
		w.Log(1, level, 1/usualLevel, 0.05),
		overUsual(w, toRows(soundLevel(w, fine, trace.RateHz))),
		w.Log(0.4, level, 1, 0.01),
		// It marks the rows that hold a signal, and tells how much of the band the radar fills.
		w.Line(speed, 0, min(trace.RateHz/rowHz, 1.5)),
	}
	rows := second.Rows(rowCount * featureCount)
	model.Interleave(rows, channels[:], featureLimit)
	return rows
}

func asinh(w *model.Workspace, x []float64) []float64 {
	y := w.Zeros(len(x))
	for i, value := range x {
		y[i] = math.Abs(value) + math.Sqrt(value*value+1)
	}
	f64.LogInPlace(y)
	for i, value := range x {
		y[i] = math.Copysign(y[i], value)
	}
	return y
}

func soundLevel(w *model.Workspace, speed []float64, rateHz float64) []float64 {
	band, err := dsp.ButterworthHighPass(2, soundFromHz, rateHz)
	if rateHz < soundNeedsHz || err != nil {
		return nil
	}
	return w.Magnitudes(w.ZeroPhase(band, speed))
}

// overUsual changes the levels, which resampling may have left below zero.
func overUsual(w *model.Workspace, levels []float64) []float64 {
	usual := w.Median(w.Magnitudes(levels)) + tiny
	f64.ReLUInPlace(levels)
	return w.Log(1.5, levels, 1/(1.3*usual), 0.3/1.3)
}
