package agent_test

import (
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/agent"
)

func TestLiveStampsFollowAClockThatIsSetAndNoReadingWaitsForIt(t *testing.T) {
	for _, step := range []time.Duration{-3 * time.Hour, 3 * time.Hour} {
		onFakeClock(t, func(t *testing.T, s *site) {
			// The site refuses stamps in its own future, so the wrong time lies before that.
			began, before := time.Now(), -4*time.Hour
			wallClock := func() time.Time {
				if time.Since(began) < 10500*time.Millisecond {
					return time.Now().Add(before)
				}
				return time.Now().Add(before + step)
			}
			s.interrupt(agent.Plan{Speed: 1, WallClock: wallClock}, 20500*time.Millisecond)
			s.wantStored(20)
			wantStream(t, s.stored[:10], 1, began.Add(before))
			wantStream(t, s.stored[11:], 12, began.Add(before+step))
			if got := strings.Count(s.log.String(), "clock was set"); got != 2 {
				t.Error(s.log.String())
			}
		})
	}
}

func TestLiveSecondsThatWereHeldUpKeepTheirStamps(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *site) {
		began := time.Now()
		stall := sync.OnceFunc(func() { time.Sleep(100 * time.Second) })
		s.interrupt(agent.Plan{Speed: 1, WallClock: func() time.Time {
			stall()
			return time.Now()
		}}, 102500*time.Millisecond)
		s.wantStored(102)
		wantStream(t, s.stored, 1, began)
	})
}
