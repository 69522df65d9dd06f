package agent

import (
	"context"
	"time"

	"github.com/farpulse/farpulse/edge/internal/clock"
)

// headStart is how far in the past an endless simulation begins when it runs
// faster than real time. It slows to real time as it reaches the present.
const headStart = 10 * time.Minute

// Plan says how a source's seconds are laid on the clock.
type Plan struct {
	// Started is when the command started.
	Started time.Time
	// Speed is 1 for real time, and +Inf for no waiting.
	Speed float64
	// LengthS is the last second to send; 0 if the source is endless.
	LengthS int64
	// Recording identifies the content of a file, so that its replay can carry
	// on; empty for a source that starts afresh each time.
	Recording string
	// Clock is set for a live radar, whose seconds count from Started by the steady clock, and whose stamps go by this one.
	Clock *clock.Clock
}

func (p Plan) live() bool { return p.Clock != nil }

// liveStart looks at the clock, and gives the stamp of second 0 by it.
func (p Plan) liveStart() (time.Time, clock.Moment) {
	for {
		elapsed, now := time.Since(p.Started), p.Clock.Now()
		if time.Since(p.Started)-elapsed < maxClockStep/10 { // or else the process was paused between the two
			return now.Stamp.Add(-elapsed), now
		}
	}
}

// mayJump is false of a replay, whose alerts must be those of analyze, and of anything that is not of the present.
func (p Plan) mayJump() bool { return p.Recording == "" && p.Speed == 1 }

// Import is true for a source that is sent as history: all of it, ahead of real time.
func (p Plan) Import() bool { return p.Speed > 1 && p.LengthS > 0 }

// source keeps an import apart from a real-time replay of the same file, as
// neither could carry on with the other's times.
func (p Plan) source() string {
	if p.Recording != "" && p.Import() {
		return "import:" + p.Recording
	}
	return p.Recording
}

// start gives a new stream's second 0. latest is the newest reading ever stamped.
func (p Plan) start(latest time.Time) time.Time {
	start := p.Started
	switch {
	case p.Import():
		start = start.Add(-time.Duration(p.LengthS) * time.Second)
	case p.Speed > 1 && latest.Before(start.Add(-headStart)):
		start = start.Add(-headStart)
	case p.Speed > 1 && latest.Before(start):
		start = latest
	}
	return start.UTC().Truncate(time.Millisecond)
}

// resumedStart keeps an import's times. A real-time replay goes on from the present.
func (p Plan) resumedStart(start time.Time, doneS int64) time.Time {
	if p.Import() {
		return start
	}
	return p.Started.Add(-time.Duration(doneS) * time.Second)
}

// wait is how long the nth second of this run must still be held back: for the
// speed, and so that no stamp lies in the future.
func (p Plan) wait(nth int64, stamp, now time.Time) time.Duration {
	const longestS = 1e9 // keeps a tiny speed from overflowing
	paced := p.Started.Add(time.Duration(min(float64(nth)/p.Speed, longestS) * float64(time.Second)))
	// Round(0) compares by the wall clock, which unlike the monotonic one runs on through a suspend.
	return max(paced.Round(0).Sub(now), stamp.Sub(now))
}

func sleep(ctx context.Context, duration time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(duration):
		return nil
	}
}
