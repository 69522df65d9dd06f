package cw

import (
	"fmt"
	"math"
	"slices"
)

const (
	rateTolerance = 0.1
	// Of the units, a thousandfold apart, at most one gives a rate from 10 to this.
	maxGuessedHz = 9600
	// A time that goes back or leaps this far is a restart, which shows as a gap of restartGapS.
	maxGapS, restartGapS = 3000, 1
	// Restarts fade by this factor a sample. A microcontroller has no more than maxRestarts of them.
	restartFading, maxRestarts = 0.99, 6
)

// rises tells whether the first column can be a time. A few rows may be damaged.
func rises(rows []row) bool {
	up, down := 0, 0
	for i := 1; i < len(rows); i++ {
		if step := rows[i].values[0] - rows[i-1].values[0]; step > 0 {
			up++
		} else if step < 0 {
			down++
		}
	}
	return up > 0 && down <= len(rows)/10 && up > 2*down
}

// countsUp tells whether a column rises more evenly than a sampled voltage does.
func countsUp(rows []row, column int) bool {
	if len(rows) < surveyRows/2 {
		return false
	}
	step := (rows[len(rows)-1].values[column] - rows[0].values[column]) / float64(len(rows)-1)
	for i := 1; i < len(rows); i++ {
		if math.Abs(rows[i].values[column]-rows[i-1].values[column]-step) >= 0.02*step {
			return false
		}
	}
	return true
}

// usualStep is the mean step of the first column, gaps left out. The median would be off where times are rounded.
func usualStep(rows []row) float64 {
	var steps []float64
	for i := 1; i < len(rows); i++ {
		if step := rows[i].values[0] - rows[i-1].values[0]; step >= 0 {
			steps = append(steps, step)
		}
	}
	slices.Sort(steps)
	rising := slices.IndexFunc(steps, func(step float64) bool { return step > 0 })
	if rising < 0 {
		return 0
	}
	var sum, count float64
	for _, step := range steps {
		if step <= 1.75*steps[(rising+3*len(steps))/4] {
			sum, count = sum+step, count+1
		}
	}
	return sum / count
}

// timeUnit gives the ticks a second of times that rise by step, or 0 if nothing settles that.
// With a known rate, a column that fits no unit is taken for a count if it rises by one.
func timeUnit(step, rateHz float64, options Options) (ticksPerS float64, isCount bool, err error) {
	units := []float64{1, 1e3, 1e6, 1e9}
	if options.TimeUnit != "" {
		units = []float64{options.ticksPerS()}
	}
	for _, unit := range units {
		switch hz := unit / step; {
		case rateHz != 0 && math.Abs(hz/rateHz-1) <= rateTolerance,
			rateHz == 0 && isUsable(hz) && (options.TimeUnit != "" || step != 1 && hz < maxGuessedHz):
			// Steps of one at about 1000 a second may be milliseconds, or a count at 950.
			return unit, step == 1 && options.TimeUnit == "", nil
		}
	}
	switch {
	case rateHz != 0 && step == 1 && options.TimeUnit == "":
		return 0, true, nil
	case rateHz != 0:
		return 0, false, fmt.Errorf("the first column rises in steps of %g, which is no time at %g samples a second; check --rate and --time-unit", step, rateHz)
	case options.TimeUnit != "":
		return 0, false, fmt.Errorf("the times give %.4g samples a second, outside 10 to %d; check --time-unit", units[0]/step, MaxRateHz)
	}
	return 0, false, nil
}

// timeColumn turns a microcontroller's times into seconds from the first.
type timeColumn struct {
	ticksPerS, periodS float64
	started            bool
	// The time is epochS at the tick origin.
	epochS, origin, last float64
	restarts             float64
}

func (c *timeColumn) seconds(ticks float64) float64 {
	stepS, lastS := (ticks-c.last)/c.ticksPerS, c.epochS+(c.last-c.origin)/c.ticksPerS
	switch {
	case !c.started:
		c.origin, c.started = ticks, true
	case stepS < 0 && c.wrap(ticks) > 0:
		c.origin -= c.wrap(ticks)
	case stepS < 0 || stepS > maxGapS:
		c.epochS, c.origin = lastS+restartGapS, ticks
		c.restarts++
	}
	c.last, c.restarts = ticks, restartFading*c.restarts
	return c.epochS + (ticks-c.origin)/c.ticksPerS
}

// wrap gives the size of the counter whose overflow explains a step back, or 0.
func (c *timeColumn) wrap(ticks float64) float64 {
	for _, size := range []float64{1 << 8, 1 << 16, 1 << 32} {
		if stepS := (ticks + size - c.last) / c.ticksPerS; c.last < size && stepS > 0 && stepS < 8*c.periodS {
			return size
		}
	}
	return 0
}
