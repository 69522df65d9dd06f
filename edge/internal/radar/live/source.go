// Package live keeps a radar connected, and lays its frames on the host's clock.
//
// A [Source] gives frames and events, at least one each second whatever the radar
// does. A [Processor] turns them into seconds. All that depends on the clock is
// decided in the Source, so a tape of what it gave replays exactly.
package live

import (
	"context"
	"log/slog"
	"math"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// A second waits this long past its end for frames that are on their way.
	grace = time.Second
	// After the host itself has stalled, the reader gets this long to fetch what the kernel kept.
	catchUp = 200 * time.Millisecond
)

// Source is a [radar.Source] of a radar that may come and go. Unlike a file's, its times count from its start.
type Source struct {
	ctx     context.Context
	stop    context.CancelCauseFunc
	done    chan struct{}
	started time.Time
	queue   *queue
	health  *health

	profile radar.Profile
	// held has left the queue, and waits for the seconds before it to be told.
	held *radar.Frame
	// givenS is the time of the last frame given, and sampledS that of the last with a sample.
	givenS, sampledS float64
}

// Start connects in the background, again and again until the context ends or the Source is closed.
func Start(ctx context.Context, driver radar.Driver, log *slog.Logger) *Source {
	s := &Source{done: make(chan struct{}), started: time.Now(), queue: newQueue(), health: &health{log: log}, sampledS: -1}
	s.ctx, s.stop = context.WithCancelCause(ctx)
	w := &watcher{driver: driver, started: s.started, queue: s.queue, health: s.health}
	go func() {
		defer close(s.done)
		s.stop(w.run(s.ctx))
	}()
	return s
}

// Started is the time of second 0.
func (s *Source) Started() time.Time { return s.started }

// Profile is that of the latest connection which Next has told of; the zero value before the first.
func (s *Source) Profile() radar.Profile { return s.profile }

// Origin is always live.
func (s *Source) Origin() wire.Origin { return wire.OriginLive }

// Status says how the radar is doing now.
func (s *Source) Status() Status { return s.health.snapshot() }

// Close stops the radar.
func (s *Source) Close() error {
	s.stop(nil)
	<-s.done
	return nil
}

// Next gives a frame or an event. Their times never fall, and are at most two seconds apart.
func (s *Source) Next(frame *radar.Frame) error {
	for {
		wholeS := math.Floor(s.givenS) + 1
		if s.held == nil {
			if s.held = s.await(wholeS); s.held == nil && s.ctx.Err() != nil {
				return context.Cause(s.ctx)
			}
		}
		if s.held == nil || s.held.TimeS > wholeS+1 {
			*frame, s.givenS = radar.Frame{TimeS: wholeS, Event: &radar.Event{}}, wholeS
			return nil
		}
		*frame, s.held = *s.held, nil
		if s.order(frame) {
			return nil
		}
	}
}

// await gives nil if nothing comes in time for the second that ends at wholeS.
func (s *Source) await(wholeS float64) *radar.Frame {
	due := s.started.Add(time.Duration(wholeS)*time.Second + grace)
	frame := s.queue.take(s.ctx, time.Until(due))
	if frame == nil && time.Since(due) > catchUp && s.health.snapshot().Fault == nil {
		frame = s.queue.take(s.ctx, catchUp)
	}
	return frame
}

// order keeps time from running backwards. A sample that comes too late is
// dropped; a claim or an event is only delayed, as it may not be said again.
func (s *Source) order(frame *radar.Frame) (keep bool) {
	switch {
	case frame.Event != nil && frame.Event.Connected != nil:
		s.profile = frame.Event.Connected.Profile
	case frame.Event != nil || frame.ClaimOnly:
	case frame.TimeS >= s.givenS && frame.TimeS > s.sampledS:
		s.sampledS = frame.TimeS
	default:
		s.health.update(func(status *Status) { status.Late++ })
		if !claimOnly(frame) {
			return false
		}
	}
	frame.TimeS = max(frame.TimeS, s.givenS)
	s.givenS = frame.TimeS
	return true
}

// claimOnly strips a frame of its sample, and tells whether anything is left.
func claimOnly(frame *radar.Frame) bool {
	*frame = radar.Frame{TimeS: frame.TimeS, Claim: frame.Claim, ClaimOnly: true}
	claim := frame.Claim
	return claim.Presence != radar.PresenceUnsaid || claim.HRBPM.Said || claim.RRPerMin.Said || claim.RangeM.Said || len(claim.Wave) > 0
}
