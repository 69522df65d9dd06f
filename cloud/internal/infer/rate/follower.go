package rate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// MeanS is the stretch whose mean rate the networks give.
	MeanS = 20
	// OutputName is that of the network's only output.
	OutputName = "log_chances"
	// LeastRateHz is the slowest radar that the networks were trained on.
	LeastRateHz = 10
)

const (
	// A window's weight falls to 1/e in this time.
	memoryS = 6
	// No window can rule a rate out for good.
	leastChance     = 3e-4
	leastConfidence = 0.7
)

// follower pools the recent windows. They overlap almost wholly, so it takes a mean
// and not a product: a doubtful peak does not grow certain by being seen again.
type follower struct {
	features Features
	reading  wire.Reading
	// logs is the weighted mean of the windows' log chances up to pooledS, and weight the sum of their weights.
	logs    chances
	weight  float64
	pooledS int64
}

// Follow starts on a person with no past.
func (f Features) Follow() model.Follower { return &follower{features: f} }

func (f *follower) Prepare(second model.Second) []float32 {
	f.reading = second.Reading
	return f.features.Row(second.Trace)
}

func (f *follower) Finish(outputs [][]float32) model.Answer {
	if window, ok := windowChances(outputs); ok {
		pooled := f.pool(&window)
		bpm := peakBPM(&pooled, &window)
		if confidence := min(pooled.right(bpm), window.right(bpm)); confidence >= leastConfidence {
			return model.Answer{BPM: bpm, Confidence: confidence}
		}
	}
	if f.reading.State == wire.StateMoving {
		return model.Answer{Reason: model.ReasonMovement}
	}
	return model.Answer{Reason: wire.ReasonWeakPulse}
}

// windowChances refuses what a user's own weights may give in place of log chances.
func windowChances(outputs [][]float32) (window chances, ok bool) {
	if len(outputs) != 1 || len(outputs[0]) != rateCount {
		return window, false
	}
	for step, value := range outputs[0] {
		window[step] = float64(value)
	}
	window = fromLogs(window)
	return window, !floats.HasNaN(window[:])
}

func (f *follower) pool(window *chances) chances {
	f.weight = 1 + f.weight*math.Exp(-float64(max(f.reading.TimeS-f.pooledS, 0))/memoryS)
	f.pooledS = f.reading.TimeS
	for step, chance := range window {
		f.logs[step] += (math.Log(chance+leastChance) - f.logs[step]) / f.weight
	}
	return fromLogs(f.logs)
}

// peakBPM lies within one peak, never between two. It leans on the newest window, so as not to lag.
func peakBPM(pooled, window *chances) float64 {
	var sum, total float64
	for step, to := pooled.strongestPeak(); step < to; step++ {
		weight := pooled[step] * (window[step] + leastChance)
		sum, total = sum+weight*float64(step), total+weight
	}
	return gridBPM(sum / total)
}
