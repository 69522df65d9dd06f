package timing

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	// Fits are surer than they should be, since neighbouring frequencies are not independent.
	temper = 0.5
	// However even the rough beats are, an interval may be this far from the usual one.
	leastSpreadS = 0.03
)

// chances gives the probability of each shift of each beat, from its own fits and from its neighbours:
// an interval is likely to be as near the usual one as the others are.
func chances(beatsS []float64, all []fits) []fits {
	intervalsS := make([]float64, len(beatsS)-1)
	floats.SubTo(intervalsS, beatsS[1:], beatsS[:len(beatsS)-1])
	usualS, spreadS := around(intervalsS)
	spreadS = max(1.5*spreadS, leastSpreadS)
	links := make([][2*shiftCount - 1]float64, len(intervalsS))
	for i, intervalS := range intervalsS {
		for change := range links[i] {
			off := (intervalS + float64(change-shiftCount+1)*stepS - usualS[i]) / spreadS
			links[i][change] = 1 / ((1 + off*off/3) * (1 + off*off/3))
		}
	}
	own := make([]fits, len(all))
	for beat, f := range all {
		best := floats.Max(f[:])
		for shift, fit := range f {
			own[beat][shift] = math.Exp(temper * (fit - best))
		}
	}
	result := make([]fits, len(all))
	result[0] = own[0]
	for beat := 1; beat < len(all); beat++ {
		for earlier, chance := range result[beat-1] {
			floats.AddScaled(result[beat][:], chance, links[beat-1][shiftCount-1-earlier:][:shiftCount])
		}
		floats.Mul(result[beat][:], own[beat][:])
		normalise(result[beat][:])
	}
	later := own[len(all)-1]
	for beat := len(all) - 2; beat >= 0; beat-- {
		var ahead fits
		for shift := range ahead {
			ahead[shift] = floats.Dot(later[:], links[beat][shiftCount-1-shift:][:shiftCount])
		}
		floats.Mul(result[beat][:], ahead[:])
		normalise(result[beat][:])
		normalise(floats.MulTo(later[:], ahead[:], own[beat][:]))
	}
	return result
}

// around gives the median near each interval, and the robust standard deviation from it.
func around(intervalsS []float64) (usualS []float64, spreadS float64) {
	const reach, perMedian = 8, 1.4826
	usualS = make([]float64, len(intervalsS))
	offS := make([]float64, len(intervalsS))
	for i, intervalS := range intervalsS {
		usualS[i] = dsp.Median(intervalsS[max(i-reach, 0):min(i+reach+1, len(intervalsS))])
		offS[i] = math.Abs(intervalS - usualS[i])
	}
	return usualS, perMedian * dsp.Median(offS)
}

func normalise(x []float64) { floats.Scale(1/floats.Sum(x), x) }
