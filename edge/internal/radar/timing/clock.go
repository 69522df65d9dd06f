package timing

import "math"

const (
	// The clock is set by the promptest sample of each block, which no burst or stall delays.
	blockS = 2.0
	// The shares of a block's error that are made good in the next one, and for good.
	phaseGain, rateGain = 0.3, 0.04
	// An error above this is a gap in the samples, and is made good at once.
	jumpS = 0.25
	// A sample later than this follows a pause, and need not wait for the end of its block.
	pauseS = 3.0
	// Jumps fade by this factor a block. More than maxJumps of them mean another rate.
	jumpFading, maxJumps = 0.8, 2
	maxRateChange        = 0.2
)

// Clock gives evenly spaced times to samples that arrive in bursts, and follows their rate as it drifts.
type Clock struct {
	nominalS, periodS, slew float64
	timeS, givenS           float64
	blockFromS, leastLateS  float64
	started, locked         bool
	jumps                   float64
}

// NewClock gives a clock for samples at about this rate.
func NewClock(rateHz float64) *Clock {
	return &Clock{nominalS: 1 / rateHz, periodS: 1 / rateHz, givenS: math.Inf(-1)}
}

// Stamp gives the time of a sample that lies this many periods after the one
// before. A sample is to be left out, with ok false, while the clock is being set back.
func (c *Clock) Stamp(arrivalS float64, steps int) (timeS float64, ok bool) {
	c.timeS += float64(steps) * c.periodS * (1 + c.slew)
	switch lateS := arrivalS - c.timeS; {
	case !c.started || lateS > pauseS || steps > 1 && lateS < -jumpS:
		c.timeS, c.slew, c.started, c.locked = arrivalS, 0, true, false
		c.blockFromS, c.leastLateS = arrivalS, 0
	case arrivalS-c.blockFromS >= blockS:
		c.correct(arrivalS - c.blockFromS)
		c.blockFromS, c.leastLateS = arrivalS, arrivalS-c.timeS
	default:
		c.leastLateS = min(c.leastLateS, lateS)
	}
	if c.timeS <= c.givenS {
		return 0, false
	}
	c.givenS = c.timeS
	return c.timeS, true
}

func (c *Clock) correct(spanS float64) {
	c.jumps *= jumpFading
	if c.locked && math.Abs(c.leastLateS) <= jumpS {
		c.periodS *= 1 + rateGain*c.leastLateS/spanS
		c.slew = phaseGain * c.leastLateS / spanS
		return
	}
	if c.locked {
		c.jumps++
	}
	c.timeS += c.leastLateS
	c.slew, c.locked = 0, true
}

// Steady is false once the samples no longer come at the clock's rate. Their times are then wrong.
func (c *Clock) Steady() bool {
	return c.jumps <= maxJumps && math.Abs(c.periodS/c.nominalS-1) <= maxRateChange
}
