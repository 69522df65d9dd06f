// Package timing times heartbeats to milliseconds by holding each against the person's
// other beats, and says how far each interval may be off.
package timing

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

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

// Timer holds tables and buffers. It is not safe for concurrent use.
type Timer struct {
	resampler model.Resampler
	fft       *fourier.FFT
	bins      []complex128
	turns     [binCount][shiftCount]complex128
}

// NewTimer makes the tables.
func NewTimer(resampler model.Resampler) *Timer {
	t := &Timer{resampler: resampler, fft: fourier.NewFFT(snippetSize)}
	for bin := range t.turns {
		for shift := range t.turns[bin] {
			t.turns[bin][shift] = cmplx.Rect(1, 2*math.Pi*float64(bin)*workHz/snippetSize*float64(shift-reachSteps)*stepS)
		}
	}
	return t
}

// Time refines the rough times of consecutive beats. It gives none if they are too few to compare.
func (t *Timer) Time(trace model.Trace, roughS []float64) []Beat {
	if len(roughS) < leastBeats {
		return nil
	}
	signals := channels(trace, t.resampler)
	firstS := trace.EndS() - 1/trace.RateHz - float64(len(signals[0].values)-1)/workHz
	meanS := (roughS[len(roughS)-1] - roughS[0]) / float64(len(roughS)-1)
	lengthS := min(comparedIntervals*meanS, (snippetSize-1.0)/workHz)
	compared := span{-shareBefore * lengthS, lengthS}
	beatsS, places := slices.Clone(roughS), make([]float64, len(roughS))
	beats := make([]Beat, len(roughS))
	for range rounds {
		for i, atS := range beatsS {
			places[i] = (atS - firstS) * workHz
		}
		all := make([]fits, len(places))
		for _, c := range signals {
			t.match(t.snippets(c, places, compared), c.upToHz, 0.75*lengthS*workHz/snippetSize, all)
		}
		for i, chance := range chances(beatsS, all) {
			shift, offsetS := all[i].summit(floats.MaxIdx(chance[:]))
			variance := leastErrorS * leastErrorS
			for other, p := range chance {
				offS := float64(other-reachSteps)*stepS - offsetS
				variance += p * offS * offS
			}
			beatsS[i] += offsetS
			beats[i] = Beat{TimeS: beatsS[i], ErrorS: math.Sqrt(variance), Fit: all[i][shift]}
		}
	}
	return beats
}
