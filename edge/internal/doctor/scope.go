package doctor

import (
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/live"
	"github.com/farpulse/farpulse/shared/wire"
)

// Scope follows what a radar sees, to help in aiming it. It only reads frames. The zero value is ready.
type Scope struct {
	// motion is nil for a radar without range.
	motion *motionMap
	seen   evidence
}

// Connect says what the frames hold from now on.
func (s *Scope) Connect(profile radar.Profile) {
	if s.motion, s.seen.motion = nil, (motion{}); profile.HasRange() {
		s.motion = newMotionMap(profile)
	}
}

// Frame takes a frame of any kind.
func (s *Scope) Frame(frame *radar.Frame) {
	if frame.Event == nil && !frame.ClaimOnly && s.motion != nil {
		s.motion.push(frame)
	}
}

// Second takes the next second. The methods below describe it.
func (s *Scope) Second(second pipeline.Second) {
	if s.seen.add(second); s.motion != nil {
		s.seen.motion = s.motion.look()
	}
}

// Advice says how to aim or mend the radar. The status's counts may be those of any period.
func (s *Scope) Advice(status live.Status) string { return s.seen.advice(status) }

// Profile is nil for a radar without range, and once its frames have stopped.
func (s *Scope) Profile() *wire.RangeProfile {
	if !s.seesRange() {
		return nil
	}
	return s.motion.rangeProfile()
}

// SubjectDB is how far the moving part of the subject's echo stands above the noise, if that is known.
func (s *Scope) SubjectDB() *float64 {
	if rangeM := s.seen.last().RangeM; rangeM != nil && s.seesRange() {
		return new(s.motion.levelAround(*rangeM))
	}
	return nil
}

func (s *Scope) seesRange() bool {
	return s.motion != nil && s.motion.frames > 1 && float64(s.seen.last().TimeS)-s.motion.lastS < 1
}
