package chest

const (
	// Frames become too few below the first rate, and enough again above the second.
	tooFewHz, enoughHz = 6, 8
	stepsAveraged      = 8
)

// pace keeps a [grid] from bridging gap after gap, across which a pulse would be read at a wrong rate.
type pace struct {
	lastS, meanStepS float64
	tooFew           bool
}

// admits takes the time of each frame. A gap too long to bridge counts no more than one that is not.
func (p *pace) admits(timeS float64) bool {
	p.meanStepS += (min(timeS-p.lastS, maxBridgeS) - p.meanStepS) / stepsAveraged
	p.lastS = timeS
	p.tooFew = p.meanStepS > 1.0/tooFewHz || p.tooFew && p.meanStepS > 1.0/enoughHz
	return !p.tooFew
}
