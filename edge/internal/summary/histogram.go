package summary

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

// histogram counts values rounded to some decimals, so its size follows their range, not their number.
type histogram struct {
	decimals int
	counts   map[float64]int64
	count    int64
}

func newHistogram(decimals int) histogram {
	return histogram{decimals: decimals, counts: map[float64]int64{}}
}

func (h *histogram) add(value *float64) {
	if value != nil {
		scale := math.Pow10(h.decimals)
		h.counts[math.Round(*value*scale)/scale]++
		h.count++
	}
}

// describe gives the median and the extremes of at least one value.
func (h *histogram) describe(unit string) string {
	values := slices.Sorted(maps.Keys(h.counts))
	var median float64
	var below int64
	for _, median = range values {
		if below += h.counts[median]; 2*below >= h.count {
			break
		}
	}
	return fmt.Sprintf("median %.*f %s (%.*f to %.*f)", h.decimals, median, unit, h.decimals, values[0], h.decimals, values[len(values)-1])
}
