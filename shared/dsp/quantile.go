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
	if len(values) == 0 || math.IsNaN(q) || slices.ContainsFunc(values, math.IsNaN) {
		return math.NaN()
	}
	work := append(make([]float64, 0, 512), values...)
	rank, share := math.Modf(min(max(q, 0), 1) * float64(len(work)-1))
	k := int(rank)
	partitionAt(work, k)
	if share == 0 {
		return work[k]
	}
	return (1-share)*work[k] + share*slices.Min(work[k+1:])
}

// partitionAt reorders values so that none before k is greater than values[k]
// and none after it is smaller (Hoare's selection).
func partitionAt(values []float64, k int) {
	for low, high := 0, len(values)-1; low < high; {
		a, b, c := values[low], values[(low+high)/2], values[high]
		pivot := max(min(a, b), min(max(a, b), c))
		i, j := low, high
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for values[j] > pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			low = i
		}
		if k < i {
			high = j
		}
	}
}
