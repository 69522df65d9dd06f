package classic

import "github.com/farpulse/farpulse/shared/dsp"

// A peak of the autocorrelation is significant at this share of the highest.
const significantShare = 0.5

// firstRepeat is the method autocorr: the first significant peak of the
// autocorrelation is one beat long.
func (e *Estimator) firstRepeat(pulse []float64, _ float64) (bpm float64, ok bool) {
	var repeats []line
	for _, peak := range dsp.Peaks(dsp.Autocorrelation(pulse, e.samples(60.0/minBPM)+1), 1) {
		if rate := 60 * e.rateHz / peak.Index; rate <= maxBPM && peak.Height > 0 {
			repeats = append(repeats, line{bpm: rate, power: peak.Height})
		}
	}
	least := significantShare * strongest(repeats).power
	for _, repeat := range repeats {
		if repeat.power >= least {
			return repeat.bpm, true
		}
	}
	return 0, false
}
