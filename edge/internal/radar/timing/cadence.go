package timing

// Cadence works out the times in a log from how often a module is known to send each kind of message.
type Cadence struct {
	// NowS is the time of the last message. It may be moved on.
	NowS  float64
	lastS map[uint32]float64
}

// Stamp gives the earliest time at which a message can have been sent. One with a period of 0 takes no time.
func (c *Cadence) Stamp(kind uint32, periodS float64) float64 {
	if periodS == 0 {
		return c.NowS
	}
	if lastS, seen := c.lastS[kind]; seen {
		c.NowS = max(c.NowS, lastS+periodS)
	} else if c.lastS == nil {
		c.lastS = map[uint32]float64{}
	}
	c.lastS[kind] = c.NowS
	return c.NowS
}
