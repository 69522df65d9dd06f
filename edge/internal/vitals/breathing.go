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
	// Below breathFromHz the wave is the chest's speed, so that drift counts for little.
	breathFromHz, breathToHz = 0.3, 1.0
	// The speed is squashed to its mean over this time, so that neither a sigh nor a slip of the phase outweighs the breaths.
	usualSpeedS = 10
	// These are a little wider than the rates that are promised, 4 to 45 a minute.
	shortestBreathS, longestBreathS = 60.0 / 50, 60.0 / 3.5
	// A rate is taken over this time, or three breaths if that is longer.
	breathWindowS  = 24
	minBreathDataS = 12
	// The wave must repeat this well, after having been this much less like itself.
	minRepetition, minDip = 0.4, 0.3
)

// breathWave holds the recent breathing and finds its period.
type breathWave struct {
	rateHz  float64
	lowPass *dsp.Cascade
	// decay is the share of its level that the wave keeps from one sample to the next.
	decay   float64
	due     float64
	usualMM float64
	wave    []float64
}

func newBreathWave(rateHz float64) (*breathWave, error) {
	lowPass, err := dsp.ButterworthLowPass(4, breathToHz, rateHz)
	return &breathWave{rateHz: rateHz, lowPass: lowPass, decay: math.Exp(-2 * math.Pi * breathFromHz / breathRateHz)}, err
}

func (b *breathWave) push(stepMM float64) {
	stepMM = b.lowPass.Step(stepMM)
	for b.due += breathRateHz / b.rateHz; b.due >= 1-1e-9; b.due-- {
		b.extend(stepMM)
	}
}

func (b *breathWave) extend(stepMM float64) {
	b.usualMM += (math.Abs(stepMM) - b.usualMM) / float64(min(len(b.wave)+1, usualSpeedS*breathRateHz))
	level := math.Tanh(stepMM / (b.usualMM + math.SmallestNonzeroFloat32))
	if len(b.wave) > 0 {
		level += b.decay * b.wave[len(b.wave)-1]
	}
	b.wave = append(b.wave, level)
	const kept = 52 * breathRateHz // three of the longest breaths
	if len(b.wave) >= 2*kept {
		b.wave = slices.Delete(b.wave, 0, kept)
	}
}

// forget drops the wave so far, which movement or a pause has spoilt.
func (b *breathWave) forget() { b.wave = b.wave[:0] }

// rhythm is how a wave repeats. The zero value is that it does not.
type rhythm struct {
	perMin float64
	// repetition is the wave's correlation with itself a period before.
	repetition float64
	// starting holds while the uneven start of the wave is in view.
	starting bool
}

func (b *breathWave) rhythm() rhythm {
	if len(b.wave) < minBreathDataS*breathRateHz {
		return rhythm{}
	}
	repetitions := make([]float64, min(len(b.wave)*10/21, int(math.Ceil(longestBreathS*breathRateHz))))
	for lag := range repetitions {
		recent := b.wave[max(0, len(b.wave)-max(breathWindowS*breathRateHz, 3*lag)):]
		repetitions[lag] = stat.Correlation(recent[lag:], recent[:len(recent)-lag], nil)
	}
	lag := firstReturn(repetitions)
	if lag == 0 || repetitions[lag] < minRepetition {
		return rhythm{}
	}
	before, at, after := repetitions[lag-1], repetitions[lag], repetitions[lag+1]
	periodS := (float64(lag) + (before-after)/(2*(before-2*at+after))) / breathRateHz
	if periodS < shortestBreathS {
		return rhythm{}
	}
	starting := len(b.wave) < max(breathWindowS*breathRateHz, 3*lag)+usualSpeedS*breathRateHz
	return rhythm{perMin: 60 / periodS, repetition: at, starting: starting}
}

// firstReturn gives the first lag at which the wave comes back toward itself, or 0.
// A later, better one is no period: it spans several uneven breaths.
func firstReturn(repetitions []float64) int {
	for lag := 2; lag < len(repetitions)-1; lag++ {
		at := repetitions[lag]
		if at > max(0, repetitions[lag-1]) && at >= repetitions[lag+1] && at-floats.Min(repetitions[:lag]) > minDip {
			return lag
		}
	}
	return 0
}
