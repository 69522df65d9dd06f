package rate

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The grid of rates, as in cloud/training/models/rate.py.
const (
	lowestBPM      = 27.5
	ratesPerOctave = 32
	// Steps counts the rates of the grid.
	Steps = 96
	// A peak reaches this many steps of the grid to each side: about 9 %.
	peakReach = 4
)

// chances weighs each rate of the grid.
type chances [Steps]float64

// GridBPM is the rate at a step of the grid.
func GridBPM(step float64) float64 { return lowestBPM * math.Exp2(step/ratesPerOctave) }

// fromLogs gives chances that add up to 1.
func fromLogs(logs chances) (c chances) {
	for step, value := range logs {
		c[step] = math.Exp(value)
	}
	floats.Scale(1/floats.Sum(c[:]), c[:])
	return c
}

func peakAround(centre int) (from, to int) {
	return max(centre-peakReach, 0), min(centre+peakReach+1, Steps)
}

// strongestPeak counts the middle twice, so that a narrow peak is centred too.
func (c *chances) strongestPeak() (from, to int) {
	var weights chances
	for centre := range c {
		from, to := peakAround(centre)
		weights[centre] = floats.Sum(c[from:to]) + c[centre]
	}
	return peakAround(floats.MaxIdx(weights[:]))
}

// right is the chance that bpm lies within 5 bpm or 10 % of the truth.
func (c *chances) right(bpm float64) (sum float64) {
	for step, chance := range c {
		if trueBPM := GridBPM(float64(step)); math.Abs(bpm-trueBPM) <= max(5, trueBPM/10) {
			sum += chance
		}
	}
	return min(sum, 1)
}
