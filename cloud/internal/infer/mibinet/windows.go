package mibinet

import (
	"math"

	"github.com/tphakala/simd/f64"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

const (
	windowBeats     = 8
	windowIntervals = windowBeats - 1
	// A row is a window's envelope at beatSamples a beat, and then the seconds between its marks.
	beatSamples   = 64
	windowSamples = windowBeats * beatSamples
	rowSize       = windowSamples + windowIntervals
)

// rows cuts an envelope, for every eight marks in a row, from half a beat before them to half a beat
// after them. It is stretched so that the marks lie evenly, and scaled so that a usual one is 2.
func (s signal) rows(w *model.Workspace, room []float32, marksS []float64) []float32 {
	const half = beatSamples / 2
	if len(marksS) < windowBeats {
		return nil
	}
	// stretch samples an interval from the given sample on, and beyond its ends at the same pace.
	stretch := func(into []float64, interval, from int) {
		stepS := (marksS[interval+1] - marksS[interval]) / beatSamples
		for i := range into {
			into[i] = s.at(marksS[interval] + (float64(from+i)+0.5)*stepS)
		}
	}
	// The windows overlap in all but their outer halves.
	inner, heights := w.Zeros((len(marksS)-1)*beatSamples), w.Zeros(len(marksS))
	for i, atS := range marksS {
		if heights[i] = s.at(atS); i > 0 {
			stretch(inner[(i-1)*beatSamples:][:beatSamples], i-1, 0)
		}
	}
	rows, window := append(room, make([]float32, (len(marksS)-windowIntervals)*rowSize)...), w.Zeros(windowSamples)
	for first := range len(marksS) - windowIntervals {
		stretch(window[:half], first, -half)
		copy(window[half:windowSamples-half], inner[first*beatSamples:])
		stretch(window[windowSamples-half:], first+windowIntervals-1, beatSamples)
		f64.Scale(window, window, 2/(w.Median(heights[first:][:windowBeats])+tinyMM))
		row := rows[first*rowSize:][:rowSize]
		f64.Clamp(window, window, math.Inf(-1), 2*loudestShare)
		model.Place(row[:windowSamples], window)
		for i := range windowIntervals {
			row[windowSamples+i] = float32(marksS[first+i+1] - marksS[first+i])
		}
	}
	return rows
}
