package classic

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	// Less than this is rounding error; a pulse moves the chest 100 times as far.
	minMotionMM = 1e-4

	// Breathing and pulse are sought in a band that every frame rate covers.
	rhythmLowBPM  = 6
	rhythmHighBPM = 60 * maxEdgeShare * minRateHz

	// minRhythmRatio is how far a line must stand over the band's median. Noise
	// reaches it in about one window of 10,000.
	minRhythmRatio = 25
)

// hasRhythm reports whether detrended motion holds a spectral line that noise
// does not explain. The papers have no such test, and read a pulse in anything.
//
// Noise is taken to be white plus a random walk, in any mix: flat above some
// corner frequency and rising as 1/f² below it. A line must stand out whichever
// corner the spectrum is flattened for.
func (e *Estimator) hasRhythm(motionMM []float64) bool {
	if spread := stat.StdDev(motionMM, nil); math.IsNaN(spread) || math.IsInf(spread, 0) || spread < minMotionMM {
		return false
	}
	measured := e.analyser.spectrum(motionMM)
	measured.power = measured.band(0, rhythmHighBPM)
	flat := spectrum{power: make([]float64, len(measured.power)), binBPM: measured.binBPM}
	for _, cornerBPM := range []float64{1, 15, 40, 100, 1000} {
		for k, power := range measured.power {
			bpm := float64(k) * measured.binBPM
			flat.power[k] = power * bpm * bpm / (bpm*bpm + cornerBPM*cornerBPM)
		}
		floor := dsp.Median(flat.band(rhythmLowBPM, rhythmHighBPM))
		if strongest(flat.lines(rhythmLowBPM, rhythmHighBPM, 0)).power <= minRhythmRatio*floor {
			return false
		}
	}
	return true
}
