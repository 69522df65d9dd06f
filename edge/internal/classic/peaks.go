package classic

import (
	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/shared/dsp"
)

// The paper gives these windows as 60 and 90 samples. At its 20 frames a second
// they would span several beats, so they are read as samples at 200 Hz.
const (
	smoothingS  = 60.0 / 200
	peakWindowS = 90.0 / 200
)

// countPeaks is the method peaks: clip, smooth, and count the local maxima.
func (e *Estimator) countPeaks(pulse []float64, _ float64) (bpm float64, ok bool) {
	smooth := dsp.MovingAverage(clip(pulse), e.samples(smoothingS))
	peaks := dsp.Peaks(smooth, e.samples(peakWindowS/2))
	if len(peaks) < 2 {
		return 0, false
	}
	spanS := (peaks[len(peaks)-1].Index - peaks[0].Index) / e.rateHz
	return 60 * float64(len(peaks)-1) / spanS, true
}

// clip limits a signal to plus and minus its mean absolute value.
func clip(x []float64) []float64 {
	limit := floats.Norm(x, 1) / float64(len(x))
	clipped := make([]float64, len(x))
	for i, value := range x {
		clipped[i] = min(max(value, -limit), limit)
	}
	return clipped
}
