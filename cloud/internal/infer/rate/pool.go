package rate

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f64"
	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// No window can rule a rate out for good.
	leastChance     = 3e-4
	leastConfidence = 0.7
)

// Pool gives a rate from the recent windows of one person. They overlap almost wholly, so it
// takes a mean and not a product: being seen again makes a doubtful peak only a little surer.
type Pool struct {
	// A window's weight falls to 1/e in MemoryS.
	MemoryS float64
	// A full memory holds this many windows' worth of evidence beyond the first.
	ExtraWindows float64
	// The confidence may exceed that of the newest part by this much.
	Lead float64

	// logs is the weighted mean of the windows' log chances up to pooledS, and weight the sum of their weights.
	logs    chances
	weight  float64
	pooledS int64
}

// Answer takes the log chance, plus any constant, of each rate of the grid in the window that ends with a reading,
// and the same for its newest part, which must bear the rate out.
func (p *Pool) Answer(reading wire.Reading, logs, newestLogs []float32) model.Answer {
	window, ok := windowChances(logs)
	newest, newestOK := window, ok
	if !slices.Equal(logs, newestLogs) {
		newest, newestOK = windowChances(newestLogs)
	}
	if ok && newestOK {
		pooled := p.add(reading.TimeS, &window)
		bpm := peakBPM(&pooled, &window)
		if confidence := min(Grid.Right(pooled[:], bpm), Grid.Right(newest[:], bpm)+p.Lead); confidence >= leastConfidence {
			return model.Answer{BPM: bpm, Confidence: confidence}
		}
	}
	return model.NoRate(reading)
}

// windowChances refuses what a user's own weights may give in place of log chances.
func windowChances(logs []float32) (window chances, ok bool) {
	if len(logs) != Steps {
		return window, false
	}
	for step, value := range logs {
		window[step] = float64(value)
	}
	window = fromLogs(window)
	return window, !floats.HasNaN(window[:])
}

func (p *Pool) add(timeS int64, window *chances) chances {
	p.weight = 1 + p.weight*math.Exp(-float64(max(timeS-p.pooledS, 0))/p.MemoryS)
	p.pooledS = timeS
	logs := *window
	floats.AddConst(leastChance, logs[:])
	f64.LogInPlace(logs[:])
	for step, log := range logs {
		p.logs[step] += (log - p.logs[step]) / p.weight
	}
	logs = p.logs
	floats.Scale(1+p.ExtraWindows*min((p.weight-1)/p.MemoryS, 1), logs[:])
	return fromLogs(logs)
}

// peakBPM lies within one peak, never between two. It leans on the newest window, so as not to lag.
func peakBPM(pooled, window *chances) float64 {
	var sum, total float64
	for step, to := Grid.StrongestPeak(pooled[:]); step < to; step++ {
		weight := pooled[step] * (window[step] + leastChance)
		sum, total = sum+weight*float64(step), total+weight
	}
	return Grid.BPM(sum / total)
}
