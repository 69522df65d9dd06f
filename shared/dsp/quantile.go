package dsp

import (
	"math"
	"slices"
)

// Median is Quantile(values, 0.5).
func Median(values []float64) float64 { return Quantile(values, 0.5) }

// Quantile returns the value that a share q of values lies below, interpolating
// linearly between neighbours as NumPy does. q is clamped to [0, 1]. The result
// is NaN if values is empty, or if q or any value is NaN. It takes linear time
// on average, and allocates nothing for up to 512 values.
func Quantile(values []float64, q float64) float64 {
	return QuantileInPlace(append(make([]float64, 0, 512), values...), q)
}

// QuantileInPlace is Quantile for values that it may reorder. It allocates nothing.
func QuantileInPlace(values []float64, q float64) float64 {
	if len(values) == 0 || math.IsNaN(q) || slices.ContainsFunc(values, math.IsNaN) {
		return math.NaN()
	}
	rank, share := math.Modf(min(max(q, 0), 1) * float64(len(values)-1))
	at, next := neighbours(values, int(rank))
	if share == 0 {
		return at
	}
	return (1-share)*at + share*next
}

// neighbours gives the values that sorting would put at k and after it, by quickselect.
func neighbours(values []float64, k int) (at, next float64) {
	for next = math.Inf(1); ; {
		a, b, c := values[len(values)/4], values[len(values)/2], values[3*len(values)/4]
		pivot := max(min(a, b), min(max(a, b), c))
		below := partition(values, pivot)
		if k < below {
			values, next = values[:below], pivot
			continue
		}
		if below > 0 && len(values) > 16 {
			values, k = values[below:], k-below
			continue
		}
		// The values equal to the pivot are set apart, so that fewer remain.
		above := len(values)
		if !math.IsInf(pivot, 1) {
			above = below + partition(values[below:], math.Nextafter(pivot, math.Inf(1)))
		}
		switch {
		case k >= above:
			values, k = values[above:], k-above
		case k+1 < above:
			return pivot, pivot
		case above < len(values):
			return pivot, slices.Min(values[above:])
		default:
			return pivot, next
		}
	}
}

// partition puts the values below a limit first, and counts them. It has no branch for the CPU to guess wrongly.
func partition(values []float64, limit float64) (below int) {
	for i, value := range values {
		values[i], values[below] = values[below], value
		step := 0
		if value < limit {
			step = 1
		}
		below += step
	}
	return below
}
