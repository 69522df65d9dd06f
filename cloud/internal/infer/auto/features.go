package auto

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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
func features(trace model.Trace, resampler model.Resampler) []float32 {
	toRows := func(x []float64) []float64 {
		if x == nil {
			return nil
		}
		return resampler.Resample(x, trace.RateHz, rowHz)
	}
	fine := trace.SpeedMMPerS()
	speed := toRows(fine)
	pulse := lessMean(speed, breathReach)
	level := model.LocalRMS(pulse, localReach)
	usualSpeed, usualLevel := dsp.Median(magnitudes(speed))+tiny, dsp.Median(level)+tiny
	jerkSin, jerkCos := jerkAngles(trace)
	amplitude := toRows(trace.AmplitudeDB)

	channels := [featureCount][]float64{
		overLocalRMS(pulse),
		overLocalRMS(model.Differences(speed)),
		each(speed, func(v float64) float64 { return 2 * math.Tanh(v/(4*usualSpeed)) }),
		each(pulse, func(v float64) float64 { return math.Asinh(1.5 * v / usualLevel) }),
		toRows(jerkSin),
		overLocalRMS(lessMean(model.Differences(amplitude), breathReach)),
		each(lessMean(amplitude, rowCount), func(dB float64) float64 { return dB / 6 }),
		toRows(jerkCos),
		each(level, func(v float64) float64 { return math.Log((v + 0.05*usualLevel) / usualLevel) }),
		overUsual(toRows(soundLevel(fine, trace.RateHz))),
		each(level, func(v float64) float64 { return 0.4 * math.Log(v+0.01) }),
		// It marks the rows that hold a signal, and tells how much of the band the radar fills.
		slices.Repeat([]float64{min(trace.RateHz/rowHz, 1.5)}, len(speed)),
	}
	rows := make([]float32, rowCount*featureCount)
	for channel, values := range channels {
		for back := 1; back <= min(len(values), rowCount); back++ {
			rows[(rowCount-back)*featureCount+channel] = float32(min(max(values[len(values)-back], -featureLimit), featureLimit))
		}
	}
	return rows
}

// jerkAngles gives the change of speed as an angle, which is the same whether or not a slow radar's phase has wrapped.
func jerkAngles(trace model.Trace) (sines, versines []float64) {
	sines = model.Differences(model.Differences(trace.DisplacementMM))
	versines = make([]float64, len(sines))
	mmPerRad := trace.MMPerRad()
	for i, mm := range sines {
		sin, cos := math.Sincos(mm / mmPerRad)
		sines[i], versines[i] = 1.5*sin, 1-cos
	}
	return sines, versines
}

func soundLevel(speed []float64, rateHz float64) []float64 {
	band, err := dsp.ButterworthHighPass(2, soundFromHz, rateHz)
	if rateHz < soundNeedsHz || err != nil {
		return nil
	}
	return magnitudes(band.ZeroPhase(speed))
}

func overUsual(levels []float64) []float64 {
	if len(levels) == 0 {
		return nil
	}
	usual := dsp.Median(magnitudes(levels)) + tiny
	return each(levels, func(v float64) float64 { return 1.5 * math.Log((max(v, 0)+0.3*usual)/(1.3*usual)) })
}

func overLocalRMS(x []float64) []float64 {
	levels := model.LocalRMS(x, localReach)
	floats.AddConst(tiny, levels)
	return floats.DivTo(levels, x, levels)
}

func lessMean(x []float64, reach int) []float64 {
	means := model.Smooth(x, reach)
	return floats.SubTo(means, x, means)
}

func magnitudes(x []float64) []float64 { return each(x, math.Abs) }

func each(x []float64, change func(float64) float64) []float64 {
	changed := make([]float64, len(x))
	for i, value := range x {
		changed[i] = change(value)
	}
	return changed
}
