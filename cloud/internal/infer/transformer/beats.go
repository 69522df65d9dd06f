package transformer

import (
	"math"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	// The network flattens the wave where it is unsure. A sure peak is 1.41 high.
	leastPeak = 1.0
	// Peaks are at least this share of the mean interval apart.
	leastSpacing = 0.6
	// An interval beyond this many mean ones may hide a missed beat.
	longestSpacing = 1.5
	// Near the ends of its window the network sees half of what it needs.
	firstS, settledS = 0.5, 2
)

// beatReader finds the intervals that it has not given before.
type beatReader struct{ lastS float64 }

// read takes both ends of an interval from one wave: two windows may place the same beat apart.
func (b *beatReader) read(wave model.Wave, bpm float64) (beats []model.Beat) {
	meanS := 60 / bpm
	peaks := dsp.Peaks(wave.Values, int(math.Round(leastSpacing*meanS*wave.RateHz)))
	for i := 1; i < len(peaks); i++ {
		fromS, toS := peaks[i-1].Index/wave.RateHz, peaks[i].Index/wave.RateHz
		timeS := wave.StartS + toS - peakLagS
		if fromS < firstS || toS > windowS-settledS || timeS < b.lastS+leastSpacing*meanS {
			continue
		}
		if min(peaks[i-1].Height, peaks[i].Height) >= leastPeak && toS-fromS <= longestSpacing*meanS {
			beats = append(beats, model.Beat{TimeS: timeS, IntervalMS: 1000 * (toS - fromS)})
			b.lastS = timeS
		}
	}
	return beats
}
