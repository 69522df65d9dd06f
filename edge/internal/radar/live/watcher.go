package live

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/uart"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	retryAfter = time.Second
	// A radar that has refused its set-up will do so again until someone acts.
	retryRefusedAfter = 5 * time.Second
	// Frames that come at under half or over twice their rate are not what the profile describes.
	maxPaceFactor = 2
)

// errUnsuitable marks a radar that sends well, but nothing that can be measured.
var errUnsuitable = errors.New("the radar's frames cannot be measured")

// watcher connects, reads and connects again, in a goroutine of its own.
type watcher struct {
	driver  radar.Driver
	started time.Time
	queue   *queue
	health  *health
	// flowing is the profile of the frames that are being passed on; nil in a fault, whose reason is then told.
	flowing *radar.Profile
	told    wire.Reason
}

func (w *watcher) nowS() float64 { return time.Since(w.started).Seconds() }

// run ends with its context, or with an input that cannot come back.
func (w *watcher) run(ctx context.Context) error {
	for {
		err := w.connectAndRead(ctx)
		if ctx.Err() != nil || errors.Is(err, ErrEnded) {
			return err
		}
		wait := retryAfter
		if errors.Is(err, uart.ErrChanged) {
			w.health.changed(err)
			wait = 0 // the driver takes some seconds to tell a change, so this cannot spin
		} else if w.fault(ctx, err); w.told == wire.ReasonRadarRefused {
			wait = retryRefusedAfter
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(wait):
		}
	}
}

func (w *watcher) connectAndRead(ctx context.Context) error {
	connection, err := w.driver.Connect(ctx)
	if err != nil {
		return err
	}
	ctx, hangUp := context.WithCancel(ctx)
	var closing sync.WaitGroup
	defer closing.Wait()
	defer hangUp()
	closing.Go(func() {
		<-ctx.Done()
		_ = connection.Close() // a radar that is gone cannot be stopped
	})

	var (
		clock clock
		frame radar.Frame
	)
	counted := connection.Counters()
	for ctx.Err() == nil {
		err := connection.Next(&frame)
		arrivalS, counters := w.nowS(), connection.Counters()
		w.health.count(counted, counters)
		if counted = counters; err != nil {
			return err
		}
		w.pass(ctx, connection.Describe(), &frame, &clock, arrivalS)
	}
	return nil
}

// pass keeps reading an unsuitable radar, since connecting again would not mend it.
func (w *watcher) pass(ctx context.Context, description radar.Description, frame *radar.Frame, clock *clock, arrivalS float64) {
	profile := description.Profile
	if err := checkSuitable(description); err != nil {
		w.fault(ctx, err)
		return
	}
	if !profile.Admits(frame) {
		w.health.count(radar.Counters{}, radar.Counters{Damaged: 1})
		return
	}
	timeS, placed := clock.place(frame.TimeS, arrivalS)
	if clock.pace > maxPaceFactor || clock.pace < 1.0/maxPaceFactor {
		w.fault(ctx, fmt.Errorf("%w: they come at %.2f times the rate of %g Hz; check --rate or --radar-cfg, and use --replay for a file",
			errUnsuitable, 1/clock.pace, profile.FrameRateHz))
		return
	}
	if w.flowing == nil || *w.flowing != profile {
		w.flowing, w.told = &profile, ""
		w.queue.tell(ctx, timeS, radar.Event{Connected: new(description)})
		w.health.connected(description)
	}
	w.health.paced(clock.pace, profile)
	copied := own(frame, profile, timeS)
	if (placed || claimOnly(copied)) && !w.queue.offer(copied) {
		w.health.update(func(status *Status) { status.Overflowed++ })
	}
}

// own copies what the profile's kind uses, and nothing that is left over from other frames.
func own(frame *radar.Frame, profile radar.Profile, timeS float64) *radar.Frame {
	copied := &radar.Frame{TimeS: timeS, Claim: frame.Claim}
	copied.Claim.Wave = slices.Clone(frame.Claim.Wave)
	switch {
	case frame.ClaimOnly || !profile.HasPhase():
		copied.ClaimOnly = true
	case profile.Kind == radar.KindDisplacement:
		copied.DisplacementMM = frame.DisplacementMM
	case profile.Kind == radar.KindUWBRF:
		copied.RF = slices.Clone(frame.RF)
	default:
		copied.IQ = slices.Clone(frame.IQ)
	}
	return copied
}

func checkSuitable(description radar.Description) error {
	switch err := description.Profile.Validate(); {
	case description.Profile.Kind == radar.KindNoPhase:
		return fmt.Errorf("%w: %s", errUnsuitable, strings.Join(append([]string{"they hold no phase"}, description.Notes...), "; "))
	case len(description.Missing) > 0:
		return fmt.Errorf("%w without %s", errUnsuitable, strings.Join(description.Missing, " and "))
	case err != nil:
		return fmt.Errorf("%w: %w", errUnsuitable, err)
	}
	return nil
}

func (w *watcher) fault(ctx context.Context, err error) {
	reason := reasonFor(err)
	w.health.failed(reason, err)
	if reason != w.told {
		w.flowing, w.told = nil, reason
		w.queue.tell(ctx, w.nowS(), radar.Event{Fault: reason})
	}
}

func reasonFor(err error) wire.Reason {
	switch {
	case errors.Is(err, line.ErrRefused):
		return wire.ReasonRadarRefused
	case errors.Is(err, line.ErrGarbled):
		return wire.ReasonUnreadable
	case errors.Is(err, line.ErrSilent):
		return wire.ReasonNoFrames
	case line.IsUnreachable(err):
		return wire.ReasonNoRadar
	}
	return wire.ReasonRadarUnsuitable
}
