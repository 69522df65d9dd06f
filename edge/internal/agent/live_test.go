package agent_test

import (
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/agent"
	"github.com/farpulse/farpulse/edge/internal/clock"
	"github.com/farpulse/farpulse/edge/internal/radar"
)

const (
	half    = 500 * time.Millisecond
	forever = 1000 * time.Hour
)

// board is one boot of a system whose clock is off, until it is set right.
type board struct {
	boot            string
	began           time.Time
	offBy, setAfter time.Duration
}

func boot(name string, offBy, setAfter time.Duration) board {
	return board{name, time.Now(), offBy, setAfter}
}

func in1970() time.Duration { return time.Until(time.Unix(20, 0)) }

func (b board) wall() time.Time {
	if time.Since(b.began) < b.setAfter {
		return time.Now().Add(b.offBy)
	}
	return time.Now()
}

func (b board) system() clock.System {
	return clock.System{Boot: b.boot, Wall: b.wall, Uptime: func() time.Duration { return time.Since(b.began) }, Synchronised: func() bool { return false }}
}

func livePlan(system clock.System) agent.Plan {
	return agent.Plan{Speed: 1, Clock: clock.New(system, slog.New(slog.DiscardHandler))}
}

func TestReadingsGetTheRightTimeWhateverTheBoardWokeWith(t *testing.T) {
	for _, offBy := range []func() time.Duration{in1970, func() time.Duration { return -9 * time.Hour }, func() time.Duration { return 400 * time.Hour }} {
		for _, setAfter := range []time.Duration{4*time.Second + half, 14*time.Second + half, forever} {
			onFakeClock(t, func(t *testing.T, s *site) {
				b := boot("a", offBy().Round(time.Millisecond), setAfter)
				s.offlineUntil = b.began.Add(10 * time.Second)
				s.interrupt(livePlan(b.system()), 20*time.Second+half)
				s.wantStored(20)
				wantStream(t, s.stored, 1, b.began)
			})
		}
	}
}

func TestARunThatEndsOfflineIsDatedLaterOrNotSent(t *testing.T) {
	const never, stale = forever, -9 * time.Hour
	for name, story := range map[string]struct {
		// The first run ends offline. An offBy of 1 stands for 1970.
		offBy, setAfter, nextOffBy time.Duration
		sameBoot, learntBefore     bool
		dated                      bool
	}{
		"the next run is in the same boot":        {offBy: 1, setAfter: never, sameBoot: true, dated: true},
		"the clock was set while offline":         {offBy: 1, setAfter: 3 * time.Second, nextOffBy: stale, dated: true},
		"an earlier run had learnt the time":      {offBy: stale, setAfter: never, learntBefore: true, nextOffBy: stale, dated: true},
		"the board has a clock":                   {setAfter: never, dated: true},
		"it never left 1970":                      {offBy: 1, setAfter: never},
		"it wakes stale, and was never put right": {offBy: stale, setAfter: never, nextOffBy: 2 * stale},
	} {
		t.Run(name, func(t *testing.T) {
			onFakeClock(t, func(t *testing.T, s *site) {
				if story.offBy == 1 {
					story.offBy = in1970().Round(time.Millisecond)
				}
				b := boot("a", story.offBy, story.setAfter)
				if story.learntBefore {
					s.interrupt(livePlan(b.system()), time.Second+half)
					s.stored = nil
				}
				began := time.Now()
				s.offlineUntil = began.Add(time.Minute)
				s.interrupt(livePlan(b.system()), 5*time.Second+half)
				time.Sleep(time.Hour)
				if !story.sameBoot {
					b = boot("b", story.nextOffBy, never)
				}
				resumed := time.Now()
				s.interrupt(livePlan(b.system()), 2*time.Second+half)
				if story.dated {
					s.wantStored(7)
					wantStream(t, s.stored[:5], 1, began)
				} else if s.wantStored(2); s.spool.Status().Undated != 5 || !strings.Contains(s.log.String(), "cannot be dated") {
					t.Errorf("status %+v, log %s", s.spool.Status(), &s.log)
				}
				wantStream(t, s.stored[len(s.stored)-2:], 1, resumed)
			})
		})
	}
}

func TestLiveSecondsThatWereHeldUpKeepTheirStamps(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *site) {
		b := boot("a", 0, 0)
		s.change = func(edge *agent.Agent) {
			edge.Source = stalling{edge.Source, sync.OnceFunc(func() { time.Sleep(100 * time.Second) })}
		}
		s.interrupt(livePlan(b.system()), 102*time.Second+half)
		s.wantStored(102)
		wantStream(t, s.stored, 1, b.began)
	})
}

type stalling struct {
	radar.Source
	stall func()
}

func (s stalling) Next(frame *radar.Frame) error {
	s.stall()
	return s.Source.Next(frame)
}
