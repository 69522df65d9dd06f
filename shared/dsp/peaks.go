package dsp

// Peak is a local maximum, refined by a parabola through its two neighbours.
type Peak struct {
	// Index is the fractional position, at most half a sample from the sample's.
	Index  float64
	Height float64
}

// Peaks returns, in order, the samples that are the greatest within reach
// samples (at least one) on either side. Of equal samples the first counts.
// The two ends of x are never peaks.
func Peaks(x []float64, reach int) []Peak {
	reach = min(max(reach, 1), len(x))
	var peaks []Peak
	for i := 1; i < len(x)-1; i++ {
		if x[i] > x[i-1] && isGreatest(x, i, reach) {
			rise, fall := x[i]-x[i-1], x[i]-x[i+1]
			shift := (rise - fall) / (2 * (rise + fall))
			peaks = append(peaks, Peak{Index: float64(i) + shift, Height: x[i] + (rise-fall)*shift/4})
		}
	}
	return peaks
}

// isGreatest looks at the nearest samples first, which nearly always settle it.
func isGreatest(x []float64, at, reach int) bool {
	for off := 1; off <= reach; off++ {
		if (at-off >= 0 && !(x[at] > x[at-off])) || (at+off < len(x) && !(x[at] >= x[at+off])) {
			return false
		}
	}
	return true
}
