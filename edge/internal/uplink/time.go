package uplink

import (
	"crypto/rand"
	"slices"
	"strings"
	"time"

	"github.com/farpulse/farpulse/edge/internal/clock"
	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/shared/wire"
)

// maxQuestions may be open at once, so an answer that is slower than the next question still counts.
const maxQuestions = 8

// question asks the cloud for the time. Its boot is never used again, so an old answer cannot be replayed for it.
type question struct {
	boot  string
	asked time.Time
}

// keepTime dates what is provisional, and asks the cloud if that is due.
func (s *session) keepTime(status spool.Status, now time.Time) error {
	// A cloud that has been replaced by an older one ignores what is packed, and says so only in an answer.
	ask := s.packs && s.window.silentRounds > 0
	if s.Clock != nil && (s.Stamping || s.spool.AwaitsDate()) {
		if status.CloudTellsNoTime && (s.answered || clock.Plausible(s.Clock.Now().Best)) {
			s.Clock.FollowSystem()
		} else {
			ask = ask || s.Clock.WantsTime()
		}
		if known, ok := s.Clock.Known(); ok {
			s.spool.Date(known)
		}
	}
	if !ask {
		s.questions = nil
	}
	if !ask || now.Sub(s.asked) < s.timing.Resend || s.room() == 0 {
		return nil
	}
	boot := strings.ToLower(rand.Text()[:16])
	payload, err := wire.Encode(wire.Data{Version: wire.Version, Device: s.enrolment.Device, Boot: boot, Seq: 1, Origin: s.Origin, AsksTime: true})
	if err == nil {
		s.questions, s.asked = append(s.questions[max(0, len(s.questions)+1-maxQuestions):], question{boot, now}), now
		s.publish(payload)
	}
	return err
}

// takeTime is true of an answer to an open question.
func (s *session) takeTime(ack wire.Ack, now time.Time) bool {
	i := slices.IndexFunc(s.questions, func(q question) bool { return q.boot == ack.Boot })
	if i < 0 {
		return false
	}
	if s.Clock != nil && clock.Plausible(ack.Time) {
		s.Clock.Learn(ack.Time, now.Sub(s.questions[i].asked))
	}
	s.questions, s.answered = nil, true
	return true
}

// unanswered is how long the oldest open question has waited.
func (s *session) unanswered(now time.Time) time.Duration {
	if len(s.questions) == 0 {
		return 0
	}
	return now.Sub(s.questions[0].asked)
}
