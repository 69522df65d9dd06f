package seeed

import "math"

// pacer tells how many periods lie between an MR60BHA2's phases. Its counter
// shows how many messages were lost, but not of which types.
type pacer struct {
	// messages counts those since the last phase, the lost ones too.
	messages, lost int
	// perPhase is the mean number of messages from one phase to the next, over runs of them.
	perPhase, runs float64
	started        bool
}

const pacerMemoryRuns = 32

func (p *pacer) count(m message) {
	p.messages += 1 + m.lost
	p.lost += m.lost
}

// steps is called for each phase, after count.
func (p *pacer) steps() int {
	steps := 1
	switch {
	case p.started && p.lost == 0:
		p.runs = min(p.runs+1, pacerMemoryRuns)
		p.perPhase += (float64(min(p.messages, maxBetweenPhases)) - p.perPhase) / p.runs
	case p.runs > 0:
		steps = min(max(1, int(math.Round(float64(p.messages)/p.perPhase))), 1+p.lost)
	}
	p.messages, p.lost, p.started = 0, 0, true
	return steps
}

// More messages than this without a phase mean that the phase has stopped.
const maxBetweenPhases = 32

func (p *pacer) stopped() bool { return p.messages-p.lost > maxBetweenPhases }

// unwrapper undoes the wrapping of a phase for as long as all its values have stayed within one turn.
type unwrapper struct {
	started                  bool
	lastRad, lowRad, highRad float64
	addedRad                 float64
}

func (u *unwrapper) unwrap(rad float64) float64 {
	if !u.started {
		*u = unwrapper{started: true, lastRad: rad, lowRad: rad, highRad: rad}
	}
	u.lowRad, u.highRad = min(u.lowRad, rad), max(u.highRad, rad)
	const turn, rounding = 2 * math.Pi, 1e-5
	if u.highRad-u.lowRad <= turn+rounding {
		u.addedRad -= turn * math.Round((rad-u.lastRad)/turn)
	}
	u.lastRad = rad
	return rad + u.addedRad
}
