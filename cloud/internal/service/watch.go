package service

import (
	"context"
	"errors"
	"time"

	"golang.org/x/time/rate"

	"github.com/farpulse/farpulse/cloud/internal/pause"
)

const (
	tickInterval = 500 * time.Millisecond
	// A longer wait between ticks means that the machine slept or its clock was stepped.
	longestTick   = 30 * time.Second
	tickTimeout   = time.Minute
	healthTimeout = 3 * time.Second
)

// attention tracks since when the cloud could have heard a device without a break.
type attention struct{ since, lastTick time.Time }

// listeningSince is zero while the link is down.
func (a *attention) listeningSince(now, connectedSince time.Time) time.Time {
	now = now.Round(0) // the monotonic clock hides both sleep and steps
	if now.Sub(a.lastTick).Abs() > longestTick {
		a.since = now
	}
	a.lastTick = now
	if connectedSince.IsZero() || (connectedSince.After(a.since) && !connectedSince.After(now)) {
		return connectedSince
	}
	return a.since
}

// watch gives the alerts their ticks.
func (s *Service) watch(ctx context.Context) {
	var awake attention
	complaints := rate.Sometimes{Interval: time.Minute}
	for pause.For(ctx, tickInterval) {
		if err := s.tick(ctx, awake.listeningSince(s.now(), s.link.ConnectedSince())); err == nil {
			s.ticked.Store(new(s.now()))
		} else if ctx.Err() == nil {
			awake = attention{} // data could not be committed either
			complaints.Do(func() { s.log.Error("cannot update alerts; check the data directory's disk", "error", err) })
		}
	}
}

func (s *Service) tick(ctx context.Context, listeningSince time.Time) error {
	s.ticks.Add(1)
	ctx, cancel := context.WithTimeout(ctx, tickTimeout)
	defer cancel()
	return s.alerts.Tick(ctx, listeningSince)
}

// repeat gives a worker that does a chore at intervals.
func (s *Service) repeat(interval time.Duration, chore func(context.Context) error, complaint string) func(context.Context) {
	return func(ctx context.Context) {
		complaints := rate.Sometimes{Interval: 10 * time.Minute}
		for pause.For(ctx, interval) {
			if err := chore(ctx); err != nil && ctx.Err() == nil {
				complaints.Do(func() { s.log.Error(complaint, "error", err) })
			}
		}
	}
}

// rollUp rests as long as it works, and does little while messages wait: they may hold an alert.
func (s *Service) rollUp(ctx context.Context) error {
	for {
		began := time.Now()
		if more, err := s.series.Roll(ctx); !more || s.ingester.Behind() || !pause.For(ctx, time.Since(began)) {
			return err
		}
	}
}

func (s *Service) heartbeat(ctx context.Context) {
	if s.options.HeartbeatURL != "" {
		s.outbox.Heartbeat(ctx, s.options.HeartbeatURL, s.options.HeartbeatEvery, s.health)
	}
}

func (s *Service) health(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, healthTimeout)
	defer cancel()
	switch deaf := s.link.ConnectedSince().IsZero(); {
	case deaf && s.worker != nil:
		return errors.New("some devices have no worker, or this worker has lost the brokers; see the logs")
	case deaf:
		return errors.New("the cloud has lost its MQTT broker; see its log")
	case s.ingester.Failing() || s.lostDatabase.Load() || s.series.Ping(ctx) != nil:
		return errors.New("the cloud cannot use its store; see its log")
	case s.outbox.Broken() || s.now().Sub(*s.ticked.Load()) > longestTick:
		return errors.New("the cloud cannot escalate or deliver alerts; see its log")
	default:
		return nil
	}
}
