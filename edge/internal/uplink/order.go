package uplink

import (
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// Behind live messages a backlog gets this part of the window, for the next live one must queue behind it.
	backlogShare = 8
	// More new messages at once than maxFresh are history, and wait their turn.
	maxFresh = 8
)

// lead is where the live messages begin, which go ahead of all others.
type lead struct {
	from spool.ID
	jump *wire.Jump
}

// Lead names a message of the present stream from which the cloud could judge the present, and the rules' state before it.
// The uplink goes on from there if it has fallen far behind. A seq of 1 puts the whole stream ahead of earlier ones.
func (u *Uplink) Lead(from spool.ID, rules []byte) {
	u.offered.Store(&lead{from, &wire.Jump{Rules: rules}})
}

// chooseLead leaves a short backlog in order, since the rules then see all of it as it happened.
func (s *session) chooseLead(backlog spool.Status) {
	offered, short := s.offered.Load(), int64(s.timing.inFlight())
	if offered == nil {
		return
	}
	from := offered.from
	if s.lead.from.Boot == "" && backlog.Messages-s.spool.Count(from.Boot, 1, math.MaxUint64) > short {
		s.lead.from = spool.ID{Boot: from.Boot, Seq: 1}
	}
	if s.spool.Count(from.Boot, s.lead.from.Seq, from.Seq-1) > short && slices.Contains(s.spool.Waiting(from, 1), from) {
		s.lead = *offered
	}
}

// nextInLine gives the messages that may be in flight, the most urgent first.
func (s *session) nextInLine(backlog spool.Status, size int) []spool.ID {
	s.chooseLead(backlog)
	if s.lead.from.Boot == "" {
		return s.spool.Waiting(spool.ID{}, size)
	}
	live := slices.DeleteFunc(s.spool.Waiting(s.lead.from, size), func(id spool.ID) bool { return id.Boot != s.lead.from.Boot })
	return append(live, s.spool.Waiting(spool.ID{}, min(size-len(live), s.timing.inFlight()/backlogShare))...)
}

// fresh gives each new message once while the cloud is silent. A cloud whose
// store has failed cannot acknowledge, but still raises alerts on what it receives.
func (s *session) fresh() []spool.ID {
	before := s.newest
	s.newest = s.spool.Newest()
	count := s.newest.Seq - before.Seq
	if s.window.silentRounds == 0 || s.newest.Boot != before.Boot || count > maxFresh {
		return nil
	}
	return s.spool.Waiting(spool.ID{Boot: before.Boot, Seq: before.Seq + 1}, int(count))
}
