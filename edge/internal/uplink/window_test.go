package uplink

import (
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/spool"
)

// timeline drives a window over a spool of messages 1 to 300, with a timeout of 5 s.
type timeline struct {
	t      *testing.T
	window *window
	stored map[uint64]bool
}

func newTimeline(t *testing.T) timeline {
	return timeline{t, newWindow(5*time.Second, maxInFlight), map[uint64]bool{}}
}

func (l timeline) ack(second int64, first, last uint64) {
	for seq := first; seq <= last; seq++ {
		l.stored[seq] = true
		l.window.acknowledged(spool.ID{Seq: seq}, time.Unix(second, 0))
	}
}

// wantSent expects the messages first to last, or none for 0 to 0.
func (l timeline) wantSent(second int64, first, last uint64) {
	l.t.Helper()
	now := time.Unix(second, 0)
	var sent []uint64
	for seq, room := uint64(1), l.window.size(now); seq <= 300 && room > 0; seq++ {
		if id := (spool.ID{Seq: seq}); !l.stored[seq] {
			room--
			if l.window.due(id, now) {
				l.window.sent(id, now)
				sent = append(sent, seq)
			}
		}
	}
	if first == 0 && len(sent) == 0 {
		return
	}
	if uint64(len(sent)) != last-first+1 || sent[0] != first || sent[len(sent)-1] != last {
		l.t.Errorf("at %d s sent %v, want %d to %d", second, sent, first, last)
	}
}

func TestASlowLinkIsNotSentAnythingTwice(t *testing.T) {
	l := newTimeline(t)
	l.wantSent(0, 1, 256)
	l.ack(4, 1, 10)
	l.wantSent(4, 257, 266)
	l.ack(8, 11, 20)
	l.wantSent(8, 267, 276)
	l.wantSent(12, 0, 0)
}

func TestAnOvertakenMessageIsSentAgain(t *testing.T) {
	l := newTimeline(t)
	l.wantSent(0, 1, 256)
	l.ack(1, 3, 256)
	l.wantSent(1, 257, 300)
	l.ack(4, 257, 300)
	l.wantSent(4, 0, 0)
	l.wantSent(5, 1, 2)
	l.wantSent(6, 0, 0)
}

func TestALateAcknowledgementOfARepeatedMessageRepeatsNoOthers(t *testing.T) {
	l := newTimeline(t)
	l.wantSent(0, 1, 256)
	l.ack(1, 2, 2)
	l.wantSent(1, 257, 257)
	l.wantSent(5, 1, 1)
	l.ack(5, 1, 1)
	l.wantSent(6, 258, 258)
}

func TestASilentCloudIsProbedAndThenGetsTheBacklogInOrder(t *testing.T) {
	l := newTimeline(t)
	l.wantSent(0, 1, 256)
	l.wantSent(5, 1, 8)
	l.wantSent(9, 0, 0)
	l.wantSent(10, 1, 8)
	l.wantSent(30, 1, 256)
	l.wantSent(35, 1, 8)
	l.ack(36, 1, 8)
	l.wantSent(36, 9, 264)
	l.ack(37, 9, 300)
	if silence := l.window.silence(time.Unix(100, 0)); silence != 0 {
		t.Errorf("with nothing to acknowledge the cloud counts as silent for %v", silence)
	}
}
