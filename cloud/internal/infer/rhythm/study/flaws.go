package study

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/dsp"
)

// Flaws are what a radar does to beats.
type Flaws struct {
	// JitterMS is the RMS error of each beat's time; an interval's is 1.4 times that.
	JitterMS float64
	// Missed is the share of beats that are not seen. Each leaves a gap of two
	// intervals or, if Doubled, one interval as long as both.
	Missed  float64
	Doubled bool
	// Shunned is the share of beats left out because their interval differs most from the one before.
	Shunned float64
	// Strays is the share of beats that are placed 50 to 200 ms off, with no sign of it in their stated error.
	Strays float64
	// Understated, if set, is how many times the true error is larger than the stated one.
	Understated float64
}

// Observe gives the beats that a model with these flaws would report of a heart that starts at 0 s.
func (f Flaws) Observe(intervalsMS []float64, random *rand.Rand) []model.Beat {
	var beats []model.Beat
	trueMS, lastMS, broken := 0.0, f.JitterMS*random.NormFloat64(), false
	errorMS, shunned := max(math.Sqrt2*f.JitterMS/cmp.Or(f.Understated, 1), 1), f.shun(intervalsMS, random)
	for i, ms := range intervalsMS {
		trueMS += ms
		if random.Float64() < f.Missed || shunned[i] {
			broken = !f.Doubled
			continue
		}
		seenMS := trueMS + f.JitterMS*random.NormFloat64()
		if f.Strays > 0 && random.Float64() < f.Strays {
			seenMS += math.Copysign(between(random, 50, 200), random.NormFloat64())
		}
		if !broken {
			beats = append(beats, model.Beat{TimeS: seenMS / 1000, IntervalMS: seenMS - lastMS, ErrorMS: errorMS})
		}
		lastMS, broken = seenMS, false
	}
	return beats
}

func (f Flaws) shun(intervalsMS []float64, random *rand.Rand) []bool {
	shunned := make([]bool, len(intervalsMS))
	if f.Shunned == 0 {
		return shunned
	}
	surprises := model.Differences(intervalsMS)
	for i, ms := range surprises {
		surprises[i] = math.Abs(ms) * between(random, 0.5, 1.5)
	}
	limit := dsp.Quantile(surprises, 1-f.Shunned)
	for i, surprise := range surprises {
		shunned[i] = surprise > limit
	}
	return shunned
}

func between(random *rand.Rand, low, high float64) float64 { return low + (high-low)*random.Float64() }

// drawFlaws covers a clean radar to a poor one.
func drawFlaws(random *rand.Rand) Flaws {
	flaws := Flaws{JitterMS: between(random, 0, 28), Missed: between(random, 0, 0.1), Doubled: random.IntN(2) == 0}
	if !flaws.Doubled && random.IntN(2) == 0 {
		flaws.Missed = between(random, 0.1, 0.3)
	}
	if !flaws.Doubled && random.IntN(3) == 0 {
		flaws.Shunned, flaws.Missed = between(random, 0, 0.2), flaws.Missed/2
	}
	if random.IntN(3) == 0 {
		flaws.Strays = between(random, 0, 0.1)
	}
	// On a real chest, a model that learnt in the simulator errs more than it thinks.
	if random.IntN(4) == 0 {
		flaws.Understated = between(random, 1, 2.5)
	}
	return flaws
}

// WithPrematureBeats makes a share of the beats early, at random or, with every
// above 1, in a pattern. A pause follows each, which makes up for some or all of it.
func WithPrematureBeats(intervalsMS []float64, share float64, every int, random *rand.Rand) []float64 {
	changed := slices.Clone(intervalsMS)
	early, scatter, madeUp := between(random, 0.15, 0.45), between(random, 0, 0.05), min(between(random, 0.1, 1.5), 1)
	every = max(every, 1)
	for i := 0; i+1 < len(changed); i++ {
		if i%every == 0 && random.Float64() < share*float64(every) {
			byMS := changed[i] * (early + scatter*random.NormFloat64())
			changed[i], changed[i+1] = changed[i]-byMS, changed[i+1]+madeUp*byMS
			i++
		}
	}
	return changed
}

// WithSinusArrhythmia lets the intervals swing by a share of their length with uneven breaths of about breathS.
func WithSinusArrhythmia(intervalsMS []float64, swing, breathS float64, random *rand.Rand) []float64 {
	changed := slices.Clone(intervalsMS)
	phase, depth, pace := random.Float64(), 1.0, 1.0
	for i := range changed {
		changed[i] *= 1 + swing*depth*math.Sin(2*math.Pi*phase)
		if phase += pace * changed[i] / 1000 / breathS; phase >= 1 {
			phase, depth, pace = phase-1, between(random, 0.6, 1.3), between(random, 0.8, 1.2)
		}
	}
	return changed
}
