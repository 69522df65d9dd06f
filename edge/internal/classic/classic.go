// Package classic holds the classical heart-rate methods: baselines that follow
// their papers and are not tuned. docs/methods.md names the papers and lists
// what was decided where they are silent.
package classic

import (
	"fmt"
	"math"

	"github.com/farpulse/farpulse/shared/dsp"
	"github.com/farpulse/farpulse/shared/wire"
)

// WindowS is how many seconds of displacement an estimate looks at.
const WindowS = 20

const (
	minWindowS = 10
	minRateHz  = 10
	maxRateHz  = 100
	// A rate measured from frame times misses its nominal value a little.
	rateSlack = 0.05

	minBPM = 30
	maxBPM = 200
)

// Estimator reads the heart rate of one person by one method. It belongs to one goroutine.
type Estimator struct {
	rateHz   float64
	bandPass bandPass
	analyser *analyser
	// read takes the band-passed displacement and the breaths per minute.
	read    func(pulse []float64, breathsPerMin float64) (bpm float64, ok bool)
	tracker *kalman // nil unless the method has one
}

// New prepares a method for displacement sampled at rateHz, from 10 to 100.
// filter is "butterworth" (also "") or "kaiser".
func New(method wire.Method, filter string, rateHz float64) (*Estimator, error) {
	if math.IsNaN(rateHz) || rateHz < minRateHz*(1-rateSlack) || rateHz > maxRateHz*(1+rateSlack) {
		return nil, fmt.Errorf("method %.32q needs from %d to %d frames a second, not %g", method, minRateHz, maxRateHz, rateHz)
	}
	e := &Estimator{rateHz: rateHz}
	switch method {
	case wire.MethodFFT:
		e.read = e.strongestLine
	case wire.MethodPeaks:
		e.read = e.countPeaks
	case wire.MethodAutocorr:
		e.read = e.firstRepeat
	case wire.MethodHarmonic:
		e.read, e.tracker = e.selectHarmonics, &kalman{}
	default:
		return nil, fmt.Errorf("%.32q is not a classical method: choose fft, peaks, autocorr or harmonic", method)
	}
	var err error
	if e.bandPass, err = newBandPass(filter, method, rateHz); err != nil {
		return nil, err
	}
	if e.analyser, err = newAnalyser(rateHz); err != nil {
		return nil, err
	}
	return e, nil
}

// Estimate reads the heart rate from the last 10 to WindowS seconds of evenly
// sampled displacement. Call it once a second. breathsPerMin is 0 when unknown.
// ok is false when the window is too short, holds nothing but noise or drift,
// or gives the method no rate from 30 to 200 bpm.
func (e *Estimator) Estimate(displacementMM []float64, breathsPerMin float64) (bpm float64, ok bool) {
	if e.tracker != nil {
		e.tracker.predict()
	}
	// One sample short is still ten seconds at a rate that is not whole.
	if len(displacementMM) < e.samples(minWindowS)-1 {
		return 0, false
	}
	motion := dsp.Detrend(displacementMM[max(len(displacementMM)-e.samples(WindowS), 0):])
	if !e.hasRhythm(motion) {
		return 0, false
	}
	bpm, ok = e.read(e.bandPass.ZeroPhase(motion), breathsPerMin)
	if !ok || bpm < minBPM || bpm > maxBPM {
		return 0, false
	}
	if e.tracker != nil {
		bpm = e.tracker.update(bpm)
	}
	return bpm, true
}

// Reset forgets earlier estimates. Call it when the person moves or changes.
func (e *Estimator) Reset() {
	if e.tracker != nil {
		*e.tracker = kalman{}
	}
}

func (e *Estimator) samples(seconds float64) int { return int(math.Round(seconds * e.rateHz)) }
