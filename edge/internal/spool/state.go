package spool

import (
	"cmp"
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/clock"
	"github.com/farpulse/farpulse/shared/wire"
)

// state is all that the spool knows but the messages themselves. It lives in memory, and each commit writes it whole.
type state struct {
	Status
	Watch *wire.Watch `json:"watch,omitempty"`
	// Streams are in order of their numbers, of which LastStream is the highest ever given.
	Streams    []*stream `json:"streams"`
	LastStream uint64    `json:"last_stream"`
	// LastFix is the latest time that was learnt.
	LastFix clock.Fix `json:"last_fix,omitzero"`
	Commits uint64    `json:"commits"`
}

type stream struct {
	Stream
	Waiting spans `json:"waiting,omitempty"`
	// Only the messages between these two can have phase.
	PhaseDroppedTo uint64 `json:"phase_dropped_to,omitempty"`
	LastWithPhase  uint64 `json:"last_with_phase,omitempty"`
	Dating         dating `json:"dating,omitzero"`

	// filed is the Seq, and datingFiled the Dating.Verdict, that a restart would find.
	filed       uint64
	datingFiled verdict
}

func (s *state) place(number uint64) (int, bool) {
	return slices.BinarySearchFunc(s.Streams, number, func(s *stream, number uint64) int { return cmp.Compare(s.Number, number) })
}

func (s *state) numbered(number uint64) *stream {
	if i, found := s.place(number); found {
		return s.Streams[i]
	}
	return nil
}

func (s *state) booted(boot string) *stream {
	for _, candidate := range slices.Backward(s.Streams) {
		if candidate.Boot == boot {
			return candidate
		}
	}
	return nil
}

func (s *state) clone() state {
	clone := *s
	clone.Streams = nil
	for _, original := range s.Streams {
		copied := *original
		copied.Waiting = slices.Clone(original.Waiting)
		clone.Streams = append(clone.Streams, &copied)
	}
	return clone
}

// noteFiled records that a restart would find this state.
func (s *state) noteFiled(stored state) {
	for _, filed := range stored.Streams {
		if own := s.numbered(filed.Number); own != nil {
			own.filed, own.datingFiled = filed.Seq, filed.Dating.Verdict
		}
	}
}

// counted gives the status with its counts of messages.
func (s *state) counted() Status {
	status := s.Status
	status.Messages, status.Undated = 0, 0
	for _, stream := range s.Streams {
		undated := stream.Waiting.count(0, stream.Dating.lastUndated())
		status.Messages += stream.Waiting.count(0, math.MaxUint64) - undated
		status.Undated += undated
	}
	return status
}
