package spool

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/clock"
	"github.com/farpulse/farpulse/shared/wire"
)

// Bounds of what is kept aside.
const (
	maxRejected    = 1000
	maxReasonRunes = 500
)

// Rejected is a message that the cloud will never store.
type Rejected struct {
	Reason  string          `json:"reason"`
	Message json.RawMessage `json:"message"`
}

// Settle frees the messages that the acknowledgements name, and sets the
// rejected ones aside. It returns the rejections that were news. The caller
// has checked the signatures. If a crash undoes it, the messages are merely sent again.
func (s *Spool) Settle(acks ...wire.Ack) (rejections []wire.Rejection) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, ack := range acks {
		s.state.CloudTellsNoTime = !clock.Plausible(ack.Time)
		stream := s.state.booted(ack.Boot)
		if stream == nil {
			continue
		}
		settles := func(seq uint64) bool { return stream.Waiting.has(seq) && (s.damage == nil || seq > stream.filed) }
		for _, seq := range ack.Stored {
			if settles(seq) {
				s.state.Stored++
				s.remove(stream, seq)
			}
		}
		for _, rejection := range ack.Rejected {
			if settles(rejection.Seq) {
				reason := []rune(rejection.Reason)
				rejection.Reason = string(reason[:min(len(reason), maxReasonRunes)])
				s.setAside(stream, rejection.Seq, rejection.Reason)
				rejections = append(rejections, rejection)
			}
		}
	}
	return rejections
}

func (s *Spool) setAside(stream *stream, seq uint64, reason string) {
	stream.Rejected++
	s.state.Rejected++
	if found, readable := s.read(stream, seq); readable {
		s.rejected[s.state.Rejected] = Rejected{Reason: reason, Message: found.payload()}
	}
	delete(s.rejected, s.state.Rejected-maxRejected)
	s.remove(stream, seq)
}

// Rejected lists the latest messages that were set aside, oldest first.
func (s *Spool) Rejected() (latest []Rejected, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	all := map[int64]Rejected{}
	if s.damage == nil && s.file != nil {
		if all, err = s.file.readRejected(); err != nil {
			s.noteDamage(err)
		}
	}
	if s.damage != nil {
		return nil, s.errDamaged()
	}
	maps.Copy(all, s.rejected)
	for _, number := range slices.Sorted(maps.Keys(all)) {
		latest = append(latest, all[number])
	}
	return latest[max(0, len(latest)-maxRejected):], nil
}
