package claims

const (
	// Frames become too few below the first rate, and enough again above the second.
	tooFewHz, enoughHz = 6, 8
	// A longer step counts as this, so that one gap is not taken for a lasting shortage.
	longestStepS  = 0.5
	stepsAveraged = 8
)

// pace tells when so many frames are lost that a pulse would be read at a wrong rate. The pipeline bridges each
// short gap by itself, and so cannot see that.
type pace struct {
	lastS, meanStepS float64
	tooFew           bool
}

func (p *pace) take(timeS float64) {
	p.meanStepS += (min(timeS-p.lastS, longestStepS) - p.meanStepS) / stepsAveraged
	p.lastS = timeS
	p.tooFew = p.meanStepS > 1.0/tooFewHz || p.tooFew && p.meanStepS > 1.0/enoughHz
}

func (p *pace) isShort(nowS float64) bool { return p.tooFew && nowS-p.lastS < silentAfterS }
