package vitals

import (
	"slices"

	"github.com/farpulse/farpulse/edge/internal/vitals/pulse"
)

const (
	// An echo becomes a person once the network's log odds of life have summed to
	// proofOfLife beyond doubtOfLife a second; no one second counts for more than mostProof.
	doubtOfLife, mostProof, proofOfLife = 2.0, 3.0, 12.0
	// With no breath to show for it, a heart must change its rate by this share within this time.
	minWander, wanderMemoryS = 0.025, 15
	// Below these log odds nothing lives in an echo.
	lifeless = -2.0
	// Movement for this long may be someone leaving.
	leavingS = 3
	// After movement, the network has forgotten it in this time.
	forgetMovementS = 7
)

// presence decides whether an echo is a person, and whether they have gone.
type presence struct {
	proof     float64
	confirmed bool
	// breathless holds the confident heart rates of the last seconds without breath.
	breathless []float64
	// movedS counts the seconds of the latest movement, and calmS those since.
	movedS, calmS int
	// unseen holds from movement until life shows again.
	unseen bool
}

func (p *presence) endSecond(moving, slowed bool, estimate *pulse.Estimate) {
	if p.calmS++; moving {
		if p.calmS > leavingS {
			p.movedS = 0
		}
		p.movedS, p.calmS, p.unseen = p.movedS+1, 0, true
	}
	if estimate == nil || moving {
		return
	}
	proof := min(estimate.Life-doubtOfLife, mostProof)
	if p.mayBeMachine(estimate) && !slowed {
		proof = min(proof, -1)
	}
	p.proof = min(max(p.proof+proof, 0), proofOfLife)
	p.confirmed = p.confirmed || p.proof == proofOfLife
	if p.calmS >= forgetMovementS && estimate.Life > doubtOfLife {
		p.unseen = false
	}
}

// mayBeMachine tells whether all that the echo shows is a pulse that does not wander as a heart's does.
func (p *presence) mayBeMachine(estimate *pulse.Estimate) bool {
	if estimate.Pause < 0 {
		p.breathless = p.breathless[:0]
		return false
	}
	if estimate.Confidence < MinConfidence {
		return true
	}
	p.breathless = remember(p.breathless, estimate.BPM, wanderMemoryS)
	slowest, fastest := slices.Min(p.breathless), slices.Max(p.breathless)
	return fastest < (1+minWander)*slowest || !pulse.Right(fastest, slowest)
}

// settling holds while a long movement still fills the network's view.
func (p *presence) settling() bool { return p.movedS >= leavingS && p.calmS < forgetMovementS }

// left tells whether no life followed a long movement. A radar without range
// has no better sign of leaving.
func (p *presence) left(estimate *pulse.Estimate) bool {
	return p.unseen && p.movedS >= leavingS && p.calmS >= forgetMovementS && estimate != nil && estimate.Life < lifeless
}
