package vitals

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	breathRateHz = 10
	// The band is a little wider than the rates that are read, 4 to 45 a minute.
	breathFromHz, breathToHz = 0.09, 1.0
	shortestBreathS          = 60.0 / 50
	longestBreathS           = 60.0 / 3.5
	// A rate is taken over this time, or three breaths if that is longer.
	breathWindowS  = 24
	minBreathDataS = 12
	// The wave must repeat this well, and the shortest period that does nearly as well as the best wins.
	minRepetition, nearlyAsGood = 0.45, 0.8
)

// breathWave holds the recent breathing and finds its period.
type breathWave struct {
	rateHz  float64
	lowPass *dsp.Cascade
	leak    float64
	levelMM float64
	due     float64
	wave    []float64
}

func newBreathWave(rateHz float64) (*breathWave, error) {
	lowPass, err := dsp.ButterworthLowPass(4, breathToHz, rateHz)
	return &breathWave{rateHz: rateHz, lowPass: lowPass, leak: math.Exp(-2 * math.Pi * breathFromHz / rateHz)}, err
}

func (b *breathWave) push(stepMM float64) {
	b.levelMM = b.leak*b.levelMM + b.lowPass.Step(stepMM)
	for b.due += breathRateHz / b.rateHz; b.due >= 1-1e-9; b.due-- {
		b.wave = append(b.wave, b.levelMM)
	}
	const kept = 52 * breathRateHz // three of the longest breaths
	if len(b.wave) >= 2*kept {
		b.wave = slices.Delete(b.wave, 0, kept)
	}
}

// forget drops the wave so far, which movement or a pause has spoilt.
func (b *breathWave) forget() { b.wave, b.levelMM = b.wave[:0], 0 }

// perMin gives the rate if the wave repeats.
func (b *breathWave) perMin() (rate float64, ok bool) {
	if len(b.wave) < minBreathDataS*breathRateHz {
		return 0, false
	}
	repetitions := make([]float64, min(len(b.wave)*10/21, int(math.Ceil(longestBreathS*breathRateHz))))
	for lag := range repetitions {
		recent := b.wave[max(0, len(b.wave)-max(breathWindowS*breathRateHz, 3*lag)):]
		repetitions[lag] = stat.Correlation(recent[lag:], recent[:len(recent)-lag], nil)
	}
	lags := periods(repetitions)
	best := minRepetition
	for _, lag := range lags {
		best = max(best, repetitions[lag])
	}
	for _, lag := range lags {
		if repetitions[lag] < max(minRepetition*nearlyAsGood, best*nearlyAsGood) {
			continue
		}
		before, at, after := repetitions[lag-1], repetitions[lag], repetitions[lag+1]
		periodS := (float64(lag) + (before-after)/(2*(before-2*at+after))) / breathRateHz
		return 60 / periodS, best > minRepetition && periodS >= shortestBreathS
	}
	return 0, false
}

// periods gives the lags at which the wave comes back to itself after having been unlike itself.
func periods(repetitions []float64) (lags []int) {
	const dip = 0.4
	for lag := 2; lag < len(repetitions)-1; lag++ {
		at := repetitions[lag]
		if at > repetitions[lag-1] && at >= repetitions[lag+1] && at-floats.Min(repetitions[:lag]) > dip {
			lags = append(lags, lag)
		}
	}
	return lags
}
