package transformer

import (
	"slices"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	// Training finds the same peaks, to learn their errors. The network flattens the wave
	// where it is unsure; a sure peak is 1.41 high.
	peakReach, leastPeak = 5, 0.4
	// An interval is given if the network expects at most worstErrorMS of it, and of leastTimedS of the window.
	worstErrorMS, leastTimedS = 25, 4
	// Near the end of its window the network sees half of what it needs.
	settledS = 2
)

// beatReader finds the intervals that it has not given before.
type beatReader struct{ givenS float64 }

// read takes both ends of an interval from one wave: two windows may place the same beat apart.
// errorsMS holds, evenly over the wave, the error to expect of an interval whose middle lies there.
func (b *beatReader) read(wave model.Wave, errorsMS []float32) (beats []model.Beat) {
	peaks := slices.DeleteFunc(dsp.Peaks(wave.Values, peakReach), func(peak dsp.Peak) bool { return !(peak.Height >= leastPeak) })
	timedS := 0.0
	for i := 1; i < len(peaks); i++ {
		from, to := peaks[i-1].Index, peaks[i].Index
		errorMS := float64(errorsMS[int((from+to)/2)*len(errorsMS)/len(wave.Values)])
		if !(errorMS <= worstErrorMS) {
			continue
		}
		intervalS, timeS := (to-from)/wave.RateHz, wave.StartS+to/wave.RateHz-peakLagS
		timedS += intervalS
		// Its middle tells an interval from one given before.
		if timeS-intervalS/2 > b.givenS && to/wave.RateHz <= windowS-settledS {
			beats = append(beats, model.Beat{TimeS: timeS, IntervalMS: 1000 * intervalS, ErrorMS: errorMS})
		}
	}
	if timedS < leastTimedS || len(beats) == 0 {
		return nil
	}
	b.givenS = beats[len(beats)-1].TimeS
	return beats
}
