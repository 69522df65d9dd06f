// Package timing times heartbeats to milliseconds by holding each against the person's
// other beats, and says how far each interval may be off.
package timing

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

const (
	leastBeats, rounds = 10, 6
	// What is compared lasts a little over an interval, and this share of it comes before the beat.
	comparedIntervals, shareBefore = 1.1, 0.25
	// The chest's delay after the heart's beat varies by about this much, which no fit can show.
	leastErrorS = 0.003
)

// Beat is one heartbeat.
type Beat struct {
	TimeS float64
	// ErrorS is the RMS error that the fit leaves open, and Fit the log-likelihood ratio against no beat.
	ErrorS, Fit float64
}

// span is the part of a beat that is compared, from its time.
type span struct{ fromS, lengthS float64 }

// Timer holds tables. It may be shared.
type Timer struct {
	// toSpectrum has a spectrum for each sample of a snippet, and toFits the fits for each number of a spectrum.
	toSpectrum [snippetSize * spectrumSize]float64
	toFits     [spectrumSize * fitsSize]float64
}

// NewTimer makes the tables.
func NewTimer() *Timer {
	t := &Timer{}
	for bin := range binCount {
		radPerSample := 2 * math.Pi * float64(bin) / snippetSize
		for sample := range snippetSize {
			sin, cos := math.Sincos(radPerSample * float64(sample))
			t.toSpectrum[sample*spectrumSize+2*bin], t.toSpectrum[sample*spectrumSize+2*bin+1] = cos, -sin
		}
		for shift := range shiftCount {
			sin, cos := math.Sincos(radPerSample * workHz * float64(shift-reachSteps) * stepS)
			t.toFits[2*bin*fitsSize+shift], t.toFits[(2*bin+1)*fitsSize+shift] = cos, -sin
		}
	}
	return t
}

// Time refines the rough times of consecutive beats. It gives none if they are too few to compare.
func (t *Timer) Time(w *model.Workspace, trace model.Trace, roughS []float64) []Beat {
	if len(roughS) < leastBeats {
		return nil
	}
	signals := channels(w, trace)
	firstS := trace.EndS() - 1/trace.RateHz - float64(len(signals[0].values)-1)/workHz
	meanS := (roughS[len(roughS)-1] - roughS[0]) / float64(len(roughS)-1)
	lengthS := min(comparedIntervals*meanS, (snippetSize-1.0)/workHz)
	compared := span{-shareBefore * lengthS, lengthS}
	beatsS, places := slices.Clone(roughS), make([]float64, len(roughS))
	beats := make([]Beat, len(roughS))
	matcher, chain := newMatcher(w, t, signals, compared, len(roughS)), newChain(w, len(roughS))
	for round := 1; round <= rounds; round++ {
		for i, atS := range beatsS {
			places[i] = (atS - firstS) * workHz
		}
		all := matcher.fitsAt(places)
		chances := chain.chances(beatsS, all)
		for i := range beats {
			chance := chances.of(i)
			shift, offsetS := summit(all.of(i), slices.Index(chance, f64.Max(chance)))
			if beatsS[i] += offsetS; round == rounds {
				beats[i] = Beat{TimeS: beatsS[i], ErrorS: errorS(chance, offsetS), Fit: all.of(i)[shift]}
			}
		}
	}
	return beats
}

// errorS is the RMS distance of the shifts, by their chances, from the one that was taken.
func errorS(chances []float64, takenS float64) float64 {
	variance := leastErrorS * leastErrorS
	for shift, chance := range chances {
		offS := float64(shift-reachSteps)*stepS - takenS
		variance += chance * offS * offS
	}
	return math.Sqrt(variance)
}
