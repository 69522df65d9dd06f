// Package pulse is the learned heart-rate estimator: features, a small network
// with the harmonic structure built in, and a tracker over its answers.
package pulse

import (
	"math"

	"github.com/farpulse/farpulse/edge/internal/chest"
)

// The network judges the last WindowS seconds, and needs WarmUpS of them filled.
const (
	WindowS = 20
	WarmUpS = 8
)

// Estimate is what the last seconds of one chest show.
type Estimate struct {
	BPM float64
	// Confidence is the probability that BPM lies within 5 bpm or 10 % of the truth.
	Confidence float64
	// Evidence holds the terms that Confidence weighs.
	Evidence [evidenceCount]float64
	// The log odds that the motion is that of a living person, that it mixes
	// two people, and that breathing has been absent for the last six seconds.
	Life, Crowd, Pause float64
}

// Estimator follows the pulse of one chest.
type Estimator struct {
	model    *Model
	features *Features
	network  *network
	tracker  tracker
	rows     int
}

// NewEstimator starts on a chest with no past.
func NewEstimator(model *Model, format chest.Format) (*Estimator, error) {
	features, err := NewFeatures(format)
	if err != nil {
		return nil, err
	}
	return &Estimator{model: model, features: features, network: newNetwork(model, format.Views), tracker: newTracker()}, nil
}

// Push takes the next sample.
func (e *Estimator) Push(sample *chest.Sample) {
	e.features.Push(sample, func(row []float32) {
		e.rows++
		e.network.push(row)
	})
}

// Estimate is to be called once a second. It gives nothing while it warms up.
func (e *Estimator) Estimate() (estimate Estimate, ok bool) {
	if e.rows < WarmUpS*RateHz {
		return Estimate{}, false
	}
	rates, flags := e.network.judge()
	estimate.BPM, estimate.Evidence = e.tracker.update(rates)
	odds := 0.0
	for i, term := range estimate.Evidence {
		odds += e.model.confidence[i] * term
	}
	estimate.Confidence = 1 / (1 + math.Exp(-odds))
	estimate.Life, estimate.Crowd, estimate.Pause = float64(flags[0]), float64(flags[1]), float64(flags[2])
	return estimate, true
}
