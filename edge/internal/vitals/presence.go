package vitals

import "github.com/farpulse/farpulse/edge/internal/vitals/pulse"

const (
	// An echo becomes a person once the network's log odds of life have summed to
	// proofOfLife beyond doubtOfLife a second; no one second counts for more than mostProof.
	doubtOfLife, mostProof, proofOfLife = 2.0, 3.0, 12.0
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
	// movedS counts the seconds of the latest movement, and calmS those since.
	movedS, calmS int
	// unseen holds from movement until life shows again.
	unseen bool
}

// endSecond takes no estimate of a second with movement.
func (p *presence) endSecond(moving, mayBeMachine bool, estimate *pulse.Estimate) {
	if p.calmS++; moving {
		if p.calmS > leavingS {
			p.movedS = 0
		}
		p.movedS, p.calmS, p.unseen = p.movedS+1, 0, true
	}
	if estimate == nil {
		return
	}
	proof := min(estimate.Life-doubtOfLife, mostProof)
	if mayBeMachine {
		proof = min(proof, -1)
	}
	p.proof = min(max(p.proof+proof, 0), proofOfLife)
	p.confirmed = p.confirmed || p.proof == proofOfLife
	if p.calmS >= forgetMovementS && estimate.Life > doubtOfLife {
		p.unseen = false
	}
}

// settling holds while a long movement still fills the network's view.
func (p *presence) settling() bool { return p.movedS >= leavingS && p.calmS < forgetMovementS }

// left tells whether no life followed a long movement. A radar without range
// has no better sign of leaving.
func (p *presence) left(estimate *pulse.Estimate) bool {
	return p.unseen && p.movedS >= leavingS && p.calmS >= forgetMovementS && estimate != nil && estimate.Life < lifeless
}
