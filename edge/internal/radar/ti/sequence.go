package ti

import (
	"errors"
	"io"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

const (
	// restartGapS stands for the unknown time that a radar took to start counting afresh.
	restartGapS = 10
	// maxGapS is the longest jump of the count that is taken for lost frames.
	maxGapS = 3000
)

// sequence turns frame numbers into time. They have no checksum, so a number
// that is out of step counts only once the next one has borne it out.
type sequence struct {
	source   func() (packet, error)
	counters *radar.Counters
	rateHz   float64

	started bool
	last    packet
	// steps counts frame periods since the first frame.
	steps   int64
	waiting []packet
}

// next gives the next distinct frame, and its time.
func (s *sequence) next() (packet, float64, error) {
	for {
		if err := s.fill(1); err != nil {
			return packet{}, 0, err
		}
		if s.started && s.step(s.waiting[0]) != 1 {
			if err := s.fill(2); err != nil && !errors.Is(err, io.EOF) {
				return packet{}, 0, err
			}
		}
		p := s.waiting[0]
		s.waiting = s.waiting[1:]
		if s.started && !s.advance(p) {
			continue
		}
		s.started, s.last = true, p
		s.counters.Frames++
		return p, float64(s.steps) / s.rateHz, nil
	}
}

// fill passes over the second copy that some loggers write of each frame, and over later subframes.
func (s *sequence) fill(count int) error {
	for len(s.waiting) < count {
		p, err := s.source()
		if err != nil {
			return err
		}
		before, isFirst := s.last, !s.started
		if len(s.waiting) > 0 {
			before, isFirst = s.waiting[len(s.waiting)-1], false
		}
		switch {
		case isFirst || p.number != before.number:
			s.waiting = append(s.waiting, p)
		case p.subframe == before.subframe:
			s.counters.Repeated++
		}
	}
	return nil
}

// step is signed, and carries on where the count wraps round.
func (s *sequence) step(p packet) int64 { return int64(int32(p.number - s.last.number)) }

// advance moves time on to a packet, or tells that it has no place.
func (s *sequence) advance(p packet) bool {
	step := s.step(p)
	isNear := func(step int64) bool { return step > 0 && float64(step) <= maxGapS*s.rateHz }
	hasNext := len(s.waiting) > 0
	countGoesOn := hasNext && isNear(s.step(s.waiting[0]))
	switch {
	case step == 0:
		s.counters.Repeated++
	case step < 0 && (countGoesOn || !hasNext), countGoesOn && s.step(s.waiting[0]) < step:
		s.counters.Reordered++
	case isNear(step):
		s.counters.Lost += step - 1
		s.steps += step
		return true
	case hasNext:
		s.steps += int64(restartGapS*s.rateHz) + 1
		return true
	default:
		s.counters.Damaged++
	}
	return false
}
