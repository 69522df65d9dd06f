package classic

import (
	"math/bits"

	"github.com/farpulse/farpulse/shared/dsp"
)

// analyser computes spectra with an axis in cycles per minute.
type analyser struct {
	periodogram *dsp.Periodogram
	binBPM      float64
}

func newAnalyser(rateHz float64) (*analyser, error) {
	// With twice the samples, a parabola places a line to well under 0.1 bpm.
	size := 1 << bits.Len(uint(2*WindowS*rateHz))
	periodogram, err := dsp.NewPeriodogram(size)
	return &analyser{periodogram: periodogram, binBPM: 60 * rateHz / float64(size)}, err
}

// spectrum is empty for a window of a length that Estimate never lets through.
func (a *analyser) spectrum(x []float64) spectrum {
	power, err := a.periodogram.Power(x)
	if err != nil {
		return spectrum{binBPM: a.binBPM}
	}
	return spectrum{power: power, binBPM: a.binBPM}
}

type spectrum struct {
	power  []float64
	binBPM float64
}

// line is a peak of a spectrum.
type line struct {
	bpm   float64
	power float64
}

// band returns the bins from lowBPM to highBPM, as far as the spectrum reaches.
func (s spectrum) band(lowBPM, highBPM float64) []float64 {
	end := min(int(highBPM/s.binBPM)+1, len(s.power))
	return s.power[min(int(lowBPM/s.binBPM), end):end]
}

// lines returns, in rising order, the peaks from lowBPM to highBPM that are the
// strongest within apartBPM.
func (s spectrum) lines(lowBPM, highBPM, apartBPM float64) []line {
	var lines []line
	for _, peak := range dsp.Peaks(s.power, int(apartBPM/s.binBPM)) {
		if bpm := peak.Index * s.binBPM; bpm >= lowBPM && bpm <= highBPM {
			lines = append(lines, line{bpm: bpm, power: peak.Height})
		}
	}
	return lines
}

// strongest returns the zero line if there is none.
func strongest(lines []line) line {
	var best line
	for _, l := range lines {
		if l.power > best.power {
			best = l
		}
	}
	return best
}
