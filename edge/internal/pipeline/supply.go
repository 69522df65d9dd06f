package pipeline

import "github.com/farpulse/farpulse/shared/wire"

// Frames that have come too seldom are taken to have stopped after this long without one.
const stoppedAfterS = 5

// supply explains a second in which the front end took no frame.
type supply struct {
	offered int
	lastS   float64
	// scarce means that the front end has turned frames away, as it does when they come too seldom.
	scarce bool
}

func (s *supply) offer(timeS float64) { s.offered, s.lastS = s.offered+1, timeS }

func (s *supply) endSecond(nowS float64, taken int) wire.Reason {
	if s.offered > 0 {
		s.scarce, s.offered = taken < s.offered, 0
	}
	if s.scarce && nowS-s.lastS < stoppedAfterS {
		return wire.ReasonFramesLost
	}
	return wire.ReasonNoFrames
}
