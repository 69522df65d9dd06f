package mibinet

import (
	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/shared/dsp"
)

// The lengths of the paper's two filters.
const medianLength, meanLength = 5, 6

// rollingAverage takes seven values for each of some windows that lie one beat apart,
// and gives for each interval the mean over the windows that hold it. It mixes no two intervals.
func rollingAverage(values []float32) []float64 {
	windows := len(values) / windowIntervals
	means := make([]float64, windows+windowIntervals-1)
	for i, value := range values {
		interval := i/windowIntervals + i%windowIntervals
		holders := min(interval, windows-1) - max(interval-windowIntervals+1, 0) + 1
		means[interval] += float64(value) / float64(holders)
	}
	return means
}

// Smooth is the paper's last step: a median of five intervals, then a mean of six, both centred and
// shorter at the ends. It erases beat-to-beat variation, so it serves the comparison with the paper alone.
func Smooth(intervalsMS []float64) []float64 {
	return running(running(intervalsMS, medianLength, dsp.Median), meanLength, func(x []float64) float64 { return stat.Mean(x, nil) })
}

func running(x []float64, length int, summary func([]float64) float64) []float64 {
	y := make([]float64, len(x))
	for i := range y {
		from := i - length/2
		y[i] = summary(x[max(from, 0):min(from+length, len(x))])
	}
	return y
}
