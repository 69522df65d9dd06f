package sim

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

const (
	shapeRateHz  = 250
	shapeLengthS = 1.2
	// restingIntervalS is the beat interval at which shapes are drawn. Systole
	// shortens with the square root of the interval (Bazett).
	restingIntervalS = 0.85
)

// beatShape is the chest's motion after one beat, with unit RMS at a resting rate.
type beatShape []float64

func newBeatShape(dice Dice, family BeatShape) beatShape {
	shape := make(beatShape, shapeLengthS*shapeRateHz)
	switch family {
	case ShapeSwell:
		shape.addSwell(dice, 1)
	case ShapeWavelets:
		shape.addWavelets(dice, 1)
	case ShapeRinging:
		shape.addRinging(dice, 1)
	default:
		shape.addSwell(dice, dice.LogBetween(0.08, 2))
		shape.addWavelets(dice, dice.LogBetween(0.1, 1))
		shape.addRinging(dice, dice.LogBetween(0.04, 1))
	}
	scale := dice.Sign() / stat.StdDev(shape[:int(math.Floor(restingIntervalS*shapeRateHz))], nil)
	for i := range shape {
		fade := min(1, float64(i)/5, float64(len(shape)-1-i)/60)
		shape[i] *= scale * fade
	}
	return shape
}

func (s beatShape) add(size float64, motion func(timeS float64) float64) {
	for i := range s {
		s[i] += size * motion(float64(i)/shapeRateHz)
	}
}

func (s beatShape) addSwell(dice Dice, size float64) {
	peakS, fall := dice.Between(0.12, 0.3), dice.Between(0.8, 2.5)
	riseS := peakS * dice.Between(0.2, 0.45)
	s.add(size, func(t float64) float64 {
		if t < peakS {
			return bell(t-peakS, riseS)
		}
		return bell(t-peakS, riseS*fall)
	})
}

func (s beatShape) addWavelets(dice Dice, size float64) {
	for i := range 1 + dice.IntN(4) {
		atS, strength := dice.Between(0.1, 0.2), 1.0
		if i > 0 {
			atS, strength = dice.Between(0.12, 0.6), dice.Between(0.15, 0.9)
		}
		widthS, phase := dice.LogBetween(0.02, 0.11), dice.angle()
		turn := dice.Between(0, 2) / widthS
		s.add(size*strength, func(t float64) float64 { return bell(t-atS, widthS) * math.Cos(turn*(t-atS)+phase) })
	}
}

func (s beatShape) addRinging(dice Dice, size float64) {
	// The first jolt is the ejection; the second, the closing of the aortic valve.
	starts := [2]float64{dice.Between(0.03, 0.12), dice.Between(0.33, 0.45)}
	strengths := [2]float64{1, dice.Between(0, 0.7)}
	for i, startS := range starts {
		hz, decayS, phase := dice.LogBetween(3, 14), dice.Between(0.04, 0.13), dice.angle()
		s.add(size*strengths[i], func(t float64) float64 {
			age := max(t-startS, 0) / decayS
			return age * math.Exp(1-age) * math.Sin(2*math.Pi*hz*t+phase)
		})
	}
}

func (s beatShape) at(timeS float64) float64 {
	position := timeS * shapeRateHz
	i := int(position)
	if position < 0 || i+1 >= len(s) {
		return 0
	}
	return s[i] + (position-float64(i))*(s[i+1]-s[i])
}

// heartSounds are the two short bursts of each beat, with unit peak.
type heartSounds struct{ atS, hz, widthS, size [2]float64 }

func newHeartSounds(dice Dice) heartSounds {
	firstHz := dice.LogBetween(12, 45)
	return heartSounds{
		atS:    [2]float64{dice.Between(0.07, 0.13), dice.Between(0.36, 0.45)},
		hz:     [2]float64{firstHz, firstHz * dice.Between(1, 1.6)},
		widthS: [2]float64{dice.Between(0.02, 0.05), dice.Between(0.012, 0.03)},
		size:   [2]float64{1, dice.Between(0.1, 0.9)},
	}
}

func (h heartSounds) at(ageS, stretch float64) (motion float64) {
	for i, atS := range h.atS {
		if t := ageS - atS*stretch; math.Abs(t) < 3*h.widthS[i] {
			motion += h.size[i] * bell(t, h.widthS[i]) * math.Sin(2*math.Pi*h.hz[i]*t)
		}
	}
	return motion
}

func bell(offset, width float64) float64 {
	if math.Abs(offset) > 6*width {
		return 0
	}
	return math.Exp(-offset * offset / (2 * width * width))
}
