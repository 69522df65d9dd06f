package classic

import (
	"math"
	"slices"

	"github.com/farpulse/farpulse/shared/dsp"
)

// From the paper.
const (
	harmonicLowBPM      = 100
	harmonicHighBPM     = 400
	maxHarmonicErrorBPM = 6
	firstNotchedBreath  = 2
	lastNotchedBreath   = 4
)

// Where the paper is silent.
const (
	notchWidthHz = 0.2
	// Two harmonics of one heart are at least its rate apart.
	harmonicsApartBPM = minBPM
	// A peak counts down to 20 dB under the strongest, which is above the
	// window's side lobes, and only at twice the band's median power.
	minHarmonicShare = 0.01
	minHarmonicRatio = 2
)

// selectHarmonics is the method harmonic, short of its tracker: higher-order
// harmonic peak selection, which reads the pulse above the band of breathing.
func (e *Estimator) selectHarmonics(pulse []float64, breathsPerMin float64) (bpm float64, ok bool) {
	measured := e.analyser.spectrum(e.withoutBreathing(pulse, breathsPerMin))
	lines := measured.lines(harmonicLowBPM, harmonicHighBPM, harmonicsApartBPM)
	least := max(minHarmonicShare*strongest(lines).power,
		minHarmonicRatio*dsp.Median(measured.band(harmonicLowBPM, harmonicHighBPM)))
	lines = slices.DeleteFunc(lines, func(l line) bool { return l.power < least })
	return fundamental(lines)
}

// withoutBreathing notches the harmonics of breathing out.
func (e *Estimator) withoutBreathing(pulse []float64, breathsPerMin float64) []float64 {
	for harmonic := firstNotchedBreath; harmonic <= lastNotchedBreath; harmonic++ {
		// The design fails for an unknown rate or above Nyquist: nothing to remove.
		if notch, err := dsp.Notch(float64(harmonic)*breathsPerMin/60, notchWidthHz, e.rateHz); err == nil {
			pulse = notch.ZeroPhase(pulse)
		}
	}
	return pulse
}

// fundamental makes a guess from each of the two lowest lines, and keeps the one
// that explains the lines better (the paper's equations 1 to 10).
func fundamental(lines []line) (bpm float64, ok bool) {
	if len(lines) < 2 {
		return 0, false
	}
	harmonic := 2.0
	if lines[1].bpm-lines[0].bpm >= harmonicLowBPM {
		harmonic = 1
	}
	first, firstError := explain(lines, lines[0].bpm/harmonic)
	second, secondError := explain(lines, lines[1].bpm/(harmonic+1))
	if firstError <= secondError {
		return first, true
	}
	return second, true
}

// explain takes each line as a harmonic of the guess, drops those that miss it,
// and returns the mean of the rates that the rest imply, and their mean error.
// The line that the guess came from always remains.
func explain(lines []line, guessBPM float64) (bpm, errorBPM float64) {
	kept := 0.0
	for _, l := range lines {
		implied := l.bpm / math.Round(l.bpm/guessBPM)
		if miss := math.Abs(implied - guessBPM); miss <= maxHarmonicErrorBPM {
			bpm, errorBPM, kept = bpm+implied, errorBPM+miss, kept+1
		}
	}
	return bpm / kept, errorBPM / kept
}
