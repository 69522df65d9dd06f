package hrv

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	// A measure is shown if it lies within this share of every value that the beats leave plausible.
	tolerance = 0.25
	// A model's true error may lie between these multiples of what it states.
	leastErrorRatio, mostErrorRatio = 0.5, 2.5
	// What a model left out may vary this many times more than the rest, as a mean square.
	hiddenExcess = 2
	// standardErrors is the allowance for what was not measured.
	standardErrors = 2
	// A value this many robust deviations out may be a premature beat, or one that was misplaced.
	oddDeviations = 3.25
	// Independent errors in the times of beats put this many times an interval's
	// square error into the first difference of the intervals, and into the third.
	firstGain, thirdGain = 3, 35
	leastThirds          = 15
	// Over the root of the number of differences, roughnessDoubt is the share by which their bound may be too low.
	roughnessDoubt = 4
	// For each misplaced beat that stands out, another may not.
	straysPerOdd = 2
)

// estimate is a mean square in ms², and the range in which the heart's own may lie.
type estimate struct{ low, best, high float64 }

func (e estimate) sure() bool {
	return e.low > 0 && e.best > 0 && math.Sqrt(e.best/e.low) <= 1+tolerance && math.Sqrt(e.best/e.high) >= 1-tolerance
}

// evidence is what a window tells of a mean square.
type evidence struct {
	// seen are the measured values.
	seen []float64
	// withGaps is their mean square together with what the gaps are known to hold.
	withGaps float64
	// blind is the share of all values of which nothing is known.
	blind float64
	// gain is how many times an interval's square error the timing adds.
	gain float64
}

func (s series) estimate(e evidence) estimate {
	squares := floats.MulTo(make([]float64, len(e.seen)), e.seen, e.seen)
	seen, spread := stat.MeanStdDev(squares, nil)
	unmeasured := standardErrors * spread * math.Sqrt(e.blind/float64(len(squares)))
	// Gaps that hold more than their share show that the model chose its beats, and may hide as much again.
	chosen := max(e.withGaps-seen, 0)
	timing := s.timingError()
	// Nobody can tell whether odd values are the heart's, so the range holds both.
	odd := max(oddPart(e.seen), e.gain*timing.odd)
	noise := e.gain * timing.best
	return estimate{
		low:  min(seen, e.withGaps) - noise - math.Hypot(math.Hypot(unmeasured, odd), e.gain*timing.most-noise),
		best: e.withGaps - noise,
		high: seen + 3*chosen + unmeasured + hiddenExcess*e.blind*seen - leastErrorRatio*leastErrorRatio*noise,
	}
}

// timingError is the mean square error of an interval, in ms². Odd is what misplaced beats may add to it.
type timingError struct{ best, most, odd float64 }

func (s series) timingError() timingError {
	stated := s.errorMS2()
	t := timingError{best: stated, most: mostErrorRatio * mostErrorRatio * stated}
	// Timing errors are rougher than a regular heart, so roughness bounds them, whatever the model says.
	if thirds := s.differences(3); len(thirds) >= leastThirds {
		bound, doubt := meanSquare(thirds)/thirdGain, roughnessDoubt/math.Sqrt(float64(len(thirds)))
		t = timingError{best: min(t.best, bound), most: min(t.most, (1+doubt)*bound), odd: straysPerOdd * oddPart(thirds) / thirdGain}
	}
	return t
}

func (s series) rmssd() estimate {
	e := evidence{seen: s.differences(1), gain: firstGain}
	sum, blind := 0.0, 0.0
	for i := 1; i < len(s); i++ {
		earlier, later := s[i-1], s[i]
		long := earlier.source == unknown || later.source == unknown
		if !long {
			sum += (later.ms - earlier.ms) * (later.ms - earlier.ms)
		}
		// A short gap's length and neighbours fix two of its steps.
		if long || earlier.source == filled && later.source == filled {
			blind++
		}
	}
	steps := float64(len(s) - 1)
	e.withGaps, e.blind = (sum+blind*meanSquare(e.seen))/steps, blind/steps
	return s.estimate(e)
}

func (s series) sdnn() estimate {
	seen := s.valuesMS(measured)
	known := slices.Concat(seen, s.valuesMS(filled))
	floats.AddConst(-stat.Mean(seen, nil), seen)
	return s.estimate(evidence{seen: seen, withGaps: stat.Variance(known, nil), blind: s.share(unknown), gain: 1})
}

// pnn50 first scales the differences to the heart's own mean square, since timing errors push some past 50 ms.
func (s series) pnn50(meanSquareMS2 float64) (percent float64) {
	steps := s.differences(1)
	limitMS := 50 * math.Sqrt(meanSquare(steps)/meanSquareMS2)
	return 100 * float64(floats.Count(func(ms float64) bool { return math.Abs(ms) > limitMS }, steps)) / float64(len(steps))
}

// oddPart is how much the odd values raise the mean square.
func oddPart(values []float64) float64 {
	sizes := make([]float64, len(values))
	for i, value := range values {
		sizes[i] = math.Abs(value)
	}
	const mediansPerSD = 0.6745
	limit := oddDeviations * dsp.Median(sizes) / mediansPerSD
	return meanSquare(values) - meanSquare(slices.DeleteFunc(sizes, func(size float64) bool { return size > limit }))
}

func meanSquare(values []float64) float64 { return floats.Dot(values, values) / float64(len(values)) }
