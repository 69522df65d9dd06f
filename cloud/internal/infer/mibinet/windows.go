package mibinet

import "github.com/farpulse/farpulse/shared/dsp"

const (
	windowBeats     = 8
	windowIntervals = windowBeats - 1
	// A row is a window's envelope at beatSamples a beat, and then the seconds between its marks.
	beatSamples   = 64
	windowSamples = windowBeats * beatSamples
	rowSize       = windowSamples + windowIntervals
)

// row cuts an envelope from half a beat before eight marks to half a beat after them. It is
// stretched so that the marks lie evenly, and scaled so that a usual one is 2.
func (s signal) row(marksS []float64) []float32 {
	heights := make([]float64, windowBeats)
	for i, atS := range marksS {
		heights[i] = s.at(atS)
	}
	usual := dsp.Median(heights) + tinyMM
	row := make([]float32, rowSize)
	for i := range windowSamples {
		beats := (float64(i)+0.5)/beatSamples - 0.5
		before := min(max(int(beats), 0), windowIntervals-1)
		atS := marksS[before] + (beats-float64(before))*(marksS[before+1]-marksS[before])
		row[i] = float32(2 * min(s.at(atS)/usual, loudestShare))
	}
	for i := range windowIntervals {
		row[windowSamples+i] = float32(marksS[i+1] - marksS[i])
	}
	return row
}
