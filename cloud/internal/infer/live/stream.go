package live

import (
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// The queue of a stream holds about a minute.
	maxQueueSteps   = 128
	maxQueueSamples = 64 << 10
	// patience is how long a stream waits for a message that others have overtaken, as long as the rules do.
	patience = 15 * time.Second
	// slack is how much time a stream may lose against the clock before it sheds.
	slack = 5 * time.Second
)

// stream is one boot of one device, or its part from a jump on. The engine's lock guards all but the reader.
type stream struct {
	boot   string
	origin wire.Origin
	device registry.Device
	runner *runner
	heard  time.Time
	// taken is set while it stands in a line or is being worked on.
	taken, forgotten bool

	// firstSeq is that of its jump, or 0.
	firstSeq, nextSeq uint64
	// missing counts the messages that were overtaken and may still come, until waitUntil.
	missing, firstMissing uint64
	waitUntil             time.Time

	queue        []derive.Step
	queueSamples int
	// The last reading and piece that went into the queue. Nothing older may follow them.
	queuedS, queuedPieceS float64
	queuedPieceAt         time.Time
	// backlog follows the queue, and is only in the store.
	backlog span
	// newestS and readS are the last seconds that have arrived and that have had their turn.
	newestS, readS int64
	newestAt       time.Time

	// due is when the next second must have had its turn. It moves on by a second for each
	// one, so a backlog that is read faster than it was recorded is never due.
	due    time.Time
	shedAt time.Time
	status Status

	// reader belongs to the worker that has taken the stream.
	reader *reader
}

// span runs from the time of one reading to that of another, both included. The zero value is empty.
type span struct{ first, last time.Time }

func (s span) isEmpty() bool { return s.last.IsZero() }

func (s *span) include(at time.Time) {
	if s.isEmpty() || at.Before(s.first) {
		s.first = at
	}
	if at.After(s.last) {
		s.last = at
	}
}

func newStream(first wire.Data) *stream {
	s := &stream{boot: first.Boot, origin: first.Origin, nextSeq: 1, queuedS: -1, queuedPieceS: -1}
	if len(first.Readings) > 0 {
		s.readS = first.Readings[0].TimeS - 1
	}
	return s
}

// isLeftBy tells whether a jump leaves a gap that the stream has not yet given up on.
func (s *stream) isLeftBy(jump wire.Data) bool {
	return jump.Seq != s.nextSeq && jump.Seq != s.firstSeq && (len(jump.Readings) == 0 || float64(jump.Readings[0].TimeS) > s.queuedS)
}

// jump starts a stream with a message that is sent ahead of a backlog. The earlier stream, if any, keeps that backlog.
func jump(earlier *stream, message wire.Data) *stream {
	s := newStream(message)
	s.firstSeq, s.nextSeq = message.Seq, message.Seq
	if earlier == nil || earlier.nextSeq < message.Seq || len(message.Readings) == 0 {
		return s
	}
	// What has overtaken the jump went to the earlier stream.
	first := message.Readings[0]
	at := first.Time.Truncate(time.Millisecond)
	s.nextSeq, s.newestS, s.newestAt = earlier.nextSeq, earlier.newestS, earlier.newestAt
	earlier.nextSeq, earlier.newestS, earlier.newestAt = min(earlier.firstMissing, message.Seq), first.TimeS-1, at.Add(-time.Second)
	earlier.missing, earlier.waitUntil = 0, time.Time{}
	if !earlier.backlog.last.Before(at) {
		s.backlog, earlier.backlog.last = span{at, earlier.backlog.last}, at.Add(-time.Millisecond)
		if !earlier.backlog.first.Before(at) {
			earlier.backlog = span{}
		}
	}
	return s
}

// accept queues a message that is next and fits. Any other only widens the backlog, which the store
// then gives in order and without repeats. It gives false for a message whose turn is over.
func (s *stream) accept(message wire.Data, now time.Time) bool {
	s.heard = now
	isNext := message.Seq == s.nextSeq
	switch {
	case message.Seq > s.nextSeq:
		if !now.Before(s.waitUntil) {
			s.missing, s.firstMissing, s.waitUntil = 0, s.nextSeq, now.Add(patience)
		}
		s.missing += message.Seq - s.nextSeq
	case message.Seq < s.nextSeq && s.missing > 0:
		if s.missing--; s.missing == 0 {
			s.waitUntil = time.Time{}
		}
	}
	s.nextSeq = max(s.nextSeq, message.Seq+1)

	inTime := len(message.Readings) == 0
	direct := isNext && s.backlog.isEmpty() && s.hasRoomFor(message)
	for _, reading := range message.Readings {
		if float64(reading.TimeS) > s.queuedS {
			if inTime = true; reading.TimeS > s.newestS {
				s.newestS, s.newestAt = reading.TimeS, reading.Time
			}
			if !direct {
				s.backlog.include(reading.Time.Truncate(time.Millisecond))
			}
		}
	}
	if direct {
		s.enqueue(derive.Steps(message.Readings, message.Phase))
	}
	return inTime
}

func (s *stream) hasRoomFor(message wire.Data) bool {
	samples := s.queueSamples
	for i := range message.Phase {
		samples += size(&message.Phase[i])
	}
	return len(s.queue)+len(message.Readings)+len(message.Phase) <= maxQueueSteps && samples <= maxQueueSamples
}

func size(piece *wire.Phase) int {
	return len(piece.DisplacementMM) + len(piece.AmplitudeDB) + 2*len(piece.BinChanges)
}

func (s *stream) enqueue(steps []derive.Step) {
	for _, step := range steps {
		switch {
		case step.Piece != nil && step.Piece.TimeS > s.queuedPieceS:
			s.queuedPieceS, s.queuedPieceAt = step.Piece.TimeS, step.Piece.Time
			s.queue, s.queueSamples = append(s.queue, step), s.queueSamples+size(step.Piece)
		case step.Reading != nil && float64(step.Reading.TimeS) > s.queuedS:
			s.queuedS = float64(step.Reading.TimeS)
			s.queue = append(s.queue, step)
		}
	}
}

// nextSteps takes the steps up to the reading that the model is to see. Any reading before that one is overdue, and is shed.
func (s *stream) nextSteps(now time.Time) []derive.Step {
	count := len(s.queue)
	for i, step := range s.queue {
		if step.Reading == nil {
			continue
		}
		overdue := s.due.Before(now)
		count, s.due = i+1, s.due.Add(time.Second)
		if !overdue {
			break
		}
	}
	steps := slices.Clone(s.queue[:count])
	s.queue = slices.Delete(s.queue, 0, count)
	for _, step := range steps {
		if step.Piece != nil {
			s.queueSamples -= size(step.Piece)
		}
	}
	return steps
}

func (s *stream) hasWork() bool { return len(s.queue) > 0 || !s.backlog.isEmpty() }

func (s *stream) canLoad(now time.Time) bool { return !s.backlog.isEmpty() && !now.Before(s.waitUntil) }

func (s *stream) behindS() int64 { return max(s.newestS-s.readS, 0) }

// isBehind tells that more than the newest second waits.
func (s *stream) isBehind() bool { return s.behindS() > 1 }
