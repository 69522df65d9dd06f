package rhythm

import "math"

const (
	// A verdict needs this many consecutive pairs of intervals, from beats that span this long.
	leastPairs, leastSpanS = 30, 80
	// irregularOdds is the logarithm of the odds from which a window is irregular.
	irregularOdds = 0.75
)

// Classifier is a network with one hidden layer. It gives the logarithm of the odds of fibrillation.
type Classifier struct {
	Bias  float64
	Units []Unit
}

// Unit is one hidden unit.
type Unit struct {
	Bias, Gain float64
	Weights    Features
}

// Activation lies between -1 and 1.
func (u *Unit) Activation(features *Features) float64 {
	sum := u.Bias
	for i := range features {
		sum += u.Weights[i] * features[i]
	}
	return sum / math.Sqrt(1+sum*sum)
}

// Odds gives the logarithm of the odds.
func (c Classifier) Odds(features *Features) float64 {
	odds := c.Bias
	for i := range c.Units {
		odds += c.Units[i].Gain * c.Units[i].Activation(features)
	}
	return odds
}

// Judge gives the finding of one window, or none if its beats are too few or too badly timed.
func (c Classifier) Judge(window History) Finding {
	description, ok := Describe(window)
	switch {
	case !ok || description.Pairs < leastPairs || window.EndS()-window.StartS() < leastSpanS:
		return ""
	case c.Odds(&description.Features) < irregularOdds:
		return Regular
	case description.noisy:
		return ""
	default:
		return Irregular
	}
}

// Clears reports whether a window, which may be too short for a verdict, is more likely regular than not.
func (c Classifier) Clears(window History) bool {
	description, ok := Describe(window)
	return ok && c.Odds(&description.Features) < 0
}
