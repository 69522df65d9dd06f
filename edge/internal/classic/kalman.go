package classic

// Variances in bpm². With a reading each second the gain settles at 0.28.
const (
	driftVariance       = 1 // per second
	measurementVariance = 9
)

// kalman tracks a heart rate as a random walk. The zero value knows nothing.
type kalman struct {
	started  bool
	bpm      float64
	variance float64
}

// predict lets one second pass.
func (k *kalman) predict() { k.variance += driftVariance }

// update takes a measurement in and returns the new estimate.
func (k *kalman) update(measuredBPM float64) float64 {
	if !k.started {
		*k = kalman{started: true, bpm: measuredBPM, variance: measurementVariance}
		return k.bpm
	}
	gain := k.variance / (k.variance + measurementVariance)
	k.bpm += gain * (measuredBPM - k.bpm)
	k.variance *= 1 - gain
	return k.bpm
}
