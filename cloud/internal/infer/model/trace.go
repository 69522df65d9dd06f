package model

import "math"

// assumedCarrierGHz stands in where a radar does not say.
const assumedCarrierGHz = 60

// Trace is a stretch of chest motion as the edge measured it, evenly sampled.
// Jumps from a change of range bin or a slip of the phase are still in it.
type Trace struct {
	// StartS is the time of the first sample, in seconds from the start of the stream.
	StartS, RateHz float64
	// CarrierGHz is 0 if the radar does not say.
	CarrierGHz     float64
	DisplacementMM []float64
	// AmplitudeDB and RangeM are nil where the radar gives none. RangeM is that of the range bin followed.
	AmplitudeDB, RangeM []float64
}

// Seconds is the length of the trace.
func (t Trace) Seconds() float64 { return float64(len(t.DisplacementMM)) / t.RateHz }

// EndS is the time one sample after the last.
func (t Trace) EndS() float64 { return t.StartS + t.Seconds() }

// MMPerRad turns displacement back into phase.
func (t Trace) MMPerRad() float64 {
	const lightMMPerNS = 299.792458
	if t.CarrierGHz == 0 {
		return lightMMPerNS / assumedCarrierGHz / (4 * math.Pi)
	}
	return lightMMPerNS / t.CarrierGHz / (4 * math.Pi)
}

// Last gives at most that many seconds from the end. It shares the samples.
func (t Trace) Last(seconds float64) Trace {
	count := len(t.DisplacementMM)
	return t.slice(max(count-int(math.Round(seconds*t.RateHz)), 0), count)
}

// Until gives the samples up to a time. It shares them.
func (t Trace) Until(timeS float64) Trace {
	count := int(math.Floor((timeS-t.StartS)*t.RateHz+1e-6)) + 1
	return t.slice(0, min(max(count, 0), len(t.DisplacementMM)))
}

func (t Trace) slice(from, to int) Trace {
	t.StartS += float64(from) / t.RateHz
	for _, series := range []*[]float64{&t.DisplacementMM, &t.AmplitudeDB, &t.RangeM} {
		if *series != nil {
			*series = (*series)[from:to]
		}
	}
	return t
}
