package xethru

import "math"

// dataOf tells from their values what some sweeps of one shape hold. It gives "" if they do not show it.
func dataOf(sweeps []sweep) Data {
	switch first := sweeps[0]; {
	case first.data != "":
		return first.data
	case !first.isRaw() && arePolar(sweeps):
		return DataAmplitudePhase
	case !first.isRaw():
		return DataIQ
	case first.values > 2*maxBasebandN || first.values%2 == 1:
		return DataRF
	}
	// The carrier turns by a third of a cycle from one RF sample to the next, so
	// neighbours pull apart. Baseband bins are shorter than the pulse, and go together.
	const telling = 0.15
	switch likeness := neighbourLikeness(sweeps); {
	case likeness < -telling:
		return DataRF
	case likeness > telling:
		return DataIQ
	}
	return ""
}

// arePolar tells whether the first halves can be powers and the second ones
// phases. I takes both signs, and Q stays far below 1.
func arePolar(sweeps []sweep) bool {
	const rounding = 1e-3
	widest := 0.0
	for _, s := range sweeps {
		for i, bins := 0, s.values/2; i < bins; i++ {
			if float(s.floats, i) < 0 {
				return false
			}
			widest = max(widest, math.Abs(float(s.floats, bins+i)))
		}
	}
	return widest > 1 && widest <= 2*math.Pi+rounding
}

// neighbourLikeness is the correlation of neighbouring values.
func neighbourLikeness(sweeps []sweep) float64 {
	var products, squares float64
	for _, s := range sweeps {
		mean := 0.0
		for i := range s.values {
			mean += float(s.floats, i) / float64(s.values)
		}
		for i := 1; i < s.values; i++ {
			before, value := float(s.floats, i-1)-mean, float(s.floats, i)-mean
			products, squares = products+before*value, squares+value*value
		}
	}
	return products / squares
}
