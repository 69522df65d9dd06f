package live

import (
	"math"

	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	// Frames further than this ahead of their arrival, or behind it for this long, are moved in one step.
	maxOffsetS = 0.5
	// What a port kept while the driver set up is read within this time.
	backlogS = 0.5
	// The pace is the median of that between the promptest frames of neighbouring windows.
	windowS            = 2
	minPaces, maxPaces = 3, 31
	// A small offset is taken up with this time constant, so that no rate is bent by much.
	slewS = 30
)

// clock maps one connection's times to the host's. It keeps the radar's even
// spacing, and steers by the promptest frames, as delays only ever add.
type clock struct {
	started bool
	firstS  float64
	last    mark
	// timeS is where the last frame was put, and givenS the last that was kept.
	timeS, givenS float64
	// pace is the host's seconds in one of the radar's; slew is added to it.
	pace, slew float64
	paces      []float64
	// raced means that the radar has outrun the host, so its frames are of no use until its pace is known.
	raced bool

	window, lagging promptest
	previous        *mark
}

// mark is one frame by both clocks.
type mark struct{ radarS, arrivalS, lagS float64 }

// promptest keeps the frame with the least lag in a stretch of time.
type promptest struct {
	open   bool
	sinceS float64
	mark
}

func (p *promptest) add(m mark) {
	if !p.open {
		*p = promptest{open: true, sinceS: m.arrivalS, mark: m}
	} else if m.lagS <= p.lagS {
		p.mark = m
	}
}

// place gives a frame's time by the host. It reports false for a frame that has no true place.
func (c *clock) place(radarS, arrivalS float64) (timeS float64, ok bool) {
	if !c.started {
		*c = clock{started: true, firstS: arrivalS, last: mark{radarS: radarS}, timeS: arrivalS, givenS: arrivalS, pace: 1}
		return arrivalS, true
	}
	stepS := (radarS - c.last.radarS) * (c.pace + c.slew)
	c.timeS += stepS
	leadS := maxOffsetS
	if arrivalS < c.firstS+backlogS {
		leadS = 0
	}
	ok = true
	if stepS < 0 || c.timeS > arrivalS+leadS {
		c.timeS, c.raced = arrivalS, c.raced || leadS > 0
		ok = c.timeS-c.givenS > math.Max(0, math.Min(stepS, maxOffsetS)/2)
	} else if c.timeS < c.givenS {
		ok = false
	}
	c.last = mark{radarS, arrivalS, arrivalS - c.timeS}
	c.catchUp()
	c.steer()
	if ok = ok && (!c.raced || len(c.paces) >= minPaces); ok {
		c.givenS = c.timeS
	}
	return c.timeS, ok
}

// catchUp steps over time that the radar's clock did not count. A mere backlog is gone too soon for it.
func (c *clock) catchUp() {
	if c.last.lagS <= maxOffsetS {
		c.lagging.open = false
		return
	}
	if c.lagging.add(c.last); c.last.arrivalS-c.lagging.sinceS >= maxOffsetS {
		c.timeS += c.lagging.lagS
		c.last.lagS -= c.lagging.lagS
		c.lagging.open = false
	}
}

func (c *clock) steer() {
	if c.window.open && c.last.arrivalS-c.window.sinceS >= windowS {
		best := c.window.mark
		if c.previous == nil || best.arrivalS-c.previous.arrivalS >= windowS/2 {
			c.learnPace(best)
		}
		c.slew = math.Max(-maxOffsetS, math.Min(best.lagS, maxOffsetS)) / slewS
		c.window.open = false
	}
	c.window.add(c.last)
}

func (c *clock) learnPace(best mark) {
	if c.previous != nil && best.radarS > c.previous.radarS {
		c.paces = append(c.paces[max(0, len(c.paces)+1-maxPaces):], (best.arrivalS-c.previous.arrivalS)/(best.radarS-c.previous.radarS))
	}
	if c.previous = &best; len(c.paces) >= minPaces {
		c.pace = dsp.Median(c.paces)
	}
}
