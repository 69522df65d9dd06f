package recording

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

const (
	// The rate is judged on the first second, within these numbers of rows.
	minRateRows = 9
	maxRateRows = 2 * radar.MaxFrameRateHz
	// rateTolerance allows for a clock that runs a little off.
	rateTolerance = 0.05
)

// timeBase turns a CSV's times into seconds from its first row.
type timeBase struct {
	origin, ticksPerS float64
	rateHz            float64
}

// seconds rounds to a microsecond, so that each spelling of a time gives the same value.
func (b timeBase) seconds(time float64) float64 {
	return math.Round((time-b.origin)/b.ticksPerS*1e6) / 1e6
}

// findTimeBase reads ahead by a second and no further, so that cutting a file
// short cannot change the readings before the cut.
func (d *csvDecoder) findTimeBase(options Options) (timeBase, error) {
	times, err := d.readTimes(nil, func(times []float64) bool { return len(times) < minRateRows })
	if err != nil {
		return timeBase{}, err
	}
	if len(times) < 2 {
		return timeBase{}, errors.New("fewer than two rows with a time follow the header; record or export it again")
	}
	base := timeBase{origin: times[0]}
	if base.ticksPerS, err = d.timeUnit(times, options); err != nil {
		return timeBase{}, err
	}
	times, err = d.readTimes(times, func(times []float64) bool { return base.seconds(times[len(times)-1]) < 1 })
	if err != nil {
		return timeBase{}, err
	}
	for i, time := range times {
		times[i] = base.seconds(time)
	}
	base.rateHz, err = nominalRate(times, options.RateHz)
	return base, err
}

// readTimes reads rows ahead while more are wanted, and appends their times.
func (d *csvDecoder) readTimes(times []float64, more func([]float64) bool) ([]float64, error) {
	for len(d.ahead) < maxRateRows && more(times) {
		r, err := d.rows.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		d.ahead = append(d.ahead, r)
		if len(times) > 0 && r.time < times[len(times)-1] {
			return nil, fmt.Errorf("line %d: time runs backwards; sort the rows by time, oldest first", r.line)
		}
		if !math.IsNaN(r.time) {
			times = append(times, r.time)
		}
	}
	return times, nil
}

// timeUnit gives ticks a second. Where nothing names the unit, at most one puts
// the frame rate within the limits.
func (d *csvDecoder) timeUnit(times []float64, options Options) (float64, error) {
	column := d.rows.header.time
	switch {
	case d.rows.clock != nil:
		return 1, nil
	case options.TimeUnit != "":
		return ticksPerSecond(options.TimeUnit), nil
	case column.scale != 0:
		return column.scale, nil
	}
	step := usualStep(times)
	for ticks := 1.0; ticks <= 1e9 && step != 1; ticks *= 1e3 { // steps of 1 may as well count frames or seconds
		if rateWithinLimits(ticks / step) {
			return ticks, nil
		}
	}
	return 0, fmt.Errorf("the column %q rises in steps of %g and does not say its unit; add --time-unit s, ms, us or ns, "+
		"or --ignore-time with --rate HZ", column.name, step)
}

func rateWithinLimits(rateHz float64) bool {
	return rateHz >= radar.MinFrameRateHz*(1-rateTolerance) && rateHz <= radar.MaxFrameRateHz*(1+rateTolerance)
}

// usualStep is the mean step between rising times, gaps left out. The median
// alone would be off where times are rounded, as 12 and 13 ms are at 80 Hz.
func usualStep(times []float64) float64 {
	var steps []float64
	for i := 1; i < len(times); i++ {
		if step := times[i] - times[i-1]; step > 0 {
			steps = append(steps, step)
		}
	}
	if len(steps) == 0 {
		return 0
	}
	slices.Sort(steps)
	var sum, count float64
	for _, step := range steps {
		if step <= 1.75*steps[len(steps)*3/4] {
			sum, count = sum+step, count+1
		}
	}
	return sum / count
}

func nominalRate(timesS []float64, givenHz float64) (float64, error) {
	const evenly = "add --ignore-time with --rate HZ to space the rows evenly"
	if distinct := len(slices.Compact(slices.Clone(timesS))); distinct < len(timesS)*3/4 || distinct < 2 {
		return 0, errors.New("many rows share one time, so the times are too coarse; save them with more decimals, or " + evenly)
	}
	rateHz := 1 / usualStep(timesS)
	switch {
	case !rateWithinLimits(rateHz):
		return 0, fmt.Errorf("the times give %.4g frames a second, outside %d to %d; if their unit is wrong add --time-unit s, ms, us or ns, or %s",
			rateHz, radar.MinFrameRateHz, radar.MaxFrameRateHz, evenly)
	case givenHz != 0 && math.Abs(rateHz/givenHz-1) > 2*rateTolerance:
		return 0, fmt.Errorf("--rate is %g but the times give %.4g frames a second; leave --rate out, or add --ignore-time to overrule them", givenHz, rateHz)
	case givenHz != 0:
		return givenHz, nil
	case math.Abs(math.Round(rateHz)/rateHz-1) < 0.005:
		return math.Round(rateHz), nil
	}
	return math.Round(rateHz*100) / 100, nil
}
