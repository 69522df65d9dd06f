package dsp

import "slices"

// ZeroPhase filters x forwards and then backwards, which squares the gain and
// delays nothing. It neither uses nor changes the filter's state. It equals
// SciPy's sosfiltfilt with padlen = len(x) - 1.
func (c *Cascade) ZeroPhase(x []float64) []float64 {
	if len(x) == 0 {
		return nil
	}
	pad := len(x) - 1
	y := extend(x, pad)
	filter := c.Clone()
	for range 2 {
		filter.Settle(y[0])
		for i, value := range y {
			y[i] = filter.Step(value)
		}
		slices.Reverse(y)
	}
	return y[pad : pad+len(x)]
}

// extend adds pad samples at each end by turning x about its end points, which
// keeps value and slope continuous. Where x runs out, the last value is held.
func extend(x []float64, pad int) []float64 {
	last := len(x) - 1
	y := make([]float64, len(x)+2*pad)
	copy(y[pad:], x)
	for i := 1; i <= pad; i++ {
		mirror := min(i, last)
		y[pad-i] = 2*x[0] - x[mirror]
		y[pad+last+i] = 2*x[last] - x[last-mirror]
	}
	return y
}
