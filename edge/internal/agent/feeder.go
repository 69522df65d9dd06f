package agent

import (
	"cmp"
	"context"
	"log/slog"
	"time"

	"github.com/farpulse/farpulse/edge/internal/alarm"
	"github.com/farpulse/farpulse/edge/internal/clock"
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// Ahead of real time, messages share a commit within these bounds.
	maxBatchMessages = 64
	maxBatchAge      = 100 * time.Millisecond

	// A live source has given every second by this age, so an older one has another right behind it.
	liveBacklog = 2500 * time.Millisecond
	// Stamps and the steady clock part by this much only in a step or a suspend.
	maxClockStep = 250 * time.Millisecond

	pollEvery        = 50 * time.Millisecond
	reportDropsEvery = 10 * time.Minute
)

// feeder paces seconds into the spool, if it has one.
type feeder struct {
	plan      Plan
	spool     *spool.Spool
	stream    spool.Stream
	stamper   Stamper
	processor Processor
	alarm     *alarm.Alarm
	observer  Observer
	log       *slog.Logger

	ownMethod, method wire.Method
	// watched is the revision of the settings that the alarm follows.
	watched    uint64
	batch      []wire.Data
	batchBegan time.Time
	bundle     bundle
	leads      leads
	// clock is the latest look at it, for a live radar.
	clock      clock.Moment
	reported   spool.Status
	reportedAt time.Time
}

// add takes every second from the first. Those that an earlier run spooled are
// measured again, to bring the processor to the same state, and not sent.
func (f *feeder) add(ctx context.Context, second pipeline.Second) error {
	nth := second.Subject.TimeS - f.stream.TimeS
	if nth <= 0 {
		return nil
	}
	if f.plan.live() {
		return f.addLive(ctx, second)
	}
	message := f.stamper.Message(second)
	if err := f.holdBack(ctx, nth, message.Readings[0].Time); err != nil {
		return err
	}
	if len(f.batch) == 0 {
		f.batchBegan = time.Now()
	}
	f.take(second, message)
	if len(f.batch) < maxBatchMessages && time.Since(f.batchBegan) < maxBatchAge {
		return nil
	}
	if err := f.flush(); err != nil {
		return err
	}
	return f.awaitRoom(ctx)
}

// addLive spools each second at once, unless it was held up and others are right behind it.
func (f *feeder) addLive(ctx context.Context, second pipeline.Second) error {
	start, now := f.plan.liveStart()
	if stepped := start.Sub(f.stamper.Start).Abs() > maxClockStep; stepped || now.Provisional != f.clock.Provisional {
		f.endBundle()
		if err := f.flush(); err != nil {
			return err
		}
		if stepped {
			f.stamper.Start = start
		}
	}
	f.clock = now
	age := time.Since(f.plan.Started) - time.Duration(second.Subject.TimeS)*time.Second
	if age < 0 { // the radar's clock may run a little ahead
		if err := sleep(ctx, -age); err != nil {
			return err
		}
	}
	if f.take(second, f.stamper.Message(second)); age > liveBacklog && len(f.batch) < maxBatchMessages {
		return nil
	}
	return f.flush()
}

func (f *feeder) take(second pipeline.Second, message wire.Data) {
	reading, changed := message.Readings[0], false
	if f.spool != nil && f.bundle.isEmpty() {
		f.leads.mark(f.plan, spool.ID{Boot: message.Boot, Seq: message.Seq}, reading.TimeS, f.alarm)
	}
	if f.alarm != nil {
		reading.Time = reading.Time.Add(f.clock.Best.Sub(f.clock.Stamp))
		changed = f.alarm.Judge(reading)
	}
	if f.observer != nil {
		f.observer.Second(second)
	}
	if f.spool == nil {
		return
	}
	if joined := f.bundle.add(message); joined {
		f.stamper.Seq--
	}
	if changed || f.bundle.isDue(f.alarm) {
		f.endBundle()
	}
}

func (f *feeder) endBundle() {
	if !f.bundle.isEmpty() {
		f.batch = append(f.batch, f.bundle.take())
	}
}

func (f *feeder) holdBack(ctx context.Context, nth int64, stamp time.Time) error {
	for {
		wait := f.plan.wait(nth, stamp, time.Now())
		if wait <= 0 {
			return nil
		}
		if time.Since(f.batchBegan)+wait >= maxBatchAge {
			if err := f.flush(); err != nil {
				return err
			}
		}
		if err := sleep(ctx, min(wait, time.Second)); err != nil { // the clock may be set meanwhile
			return err
		}
	}
}

// flush also follows the settings, even if it has nothing to spool.
func (f *feeder) flush() error {
	if f.spool == nil {
		return nil
	}
	var err error
	switch {
	case len(f.batch) == 0:
	case f.clock.Provisional:
		err = f.spool.AppendProvisional(f.stream.Number, f.batch, f.plan.Clock.ProvisionalEpoch(), f.clock.Guess)
	default:
		err = f.spool.Append(f.stream.Number, f.batch)
	}
	if f.batch = nil; err != nil {
		return err
	}
	status := f.spool.Status()
	f.reportDrops(status)
	return f.followSettings(status)
}

// awaitRoom holds an import back while the spool is half full: a file can wait, so it loses nothing.
func (f *feeder) awaitRoom(ctx context.Context) error {
	if f.spool == nil || !f.plan.Import() {
		return nil
	}
	return await(ctx, f.spool.HasRoom)
}

func await(ctx context.Context, reached func() bool) error {
	for !reached() {
		if err := sleep(ctx, pollEvery); err != nil {
			return err
		}
	}
	return nil
}

func (f *feeder) followSettings(status spool.Status) error {
	if f.alarm != nil && status.HasWatch && status.SettingsRevision != f.watched {
		f.alarm.Follow(*f.spool.Watch())
		f.watched = status.SettingsRevision
	}
	method := cmp.Or(status.Method, f.ownMethod)
	if method == f.method {
		return nil
	}
	f.log.Info("following the cloud's settings", "method", method, "revision", status.SettingsRevision)
	f.method = method
	return f.processor.SetMethod(method)
}

func (f *feeder) reportDrops(status spool.Status) {
	readings, phase := status.DroppedMessages > f.reported.DroppedMessages, status.DroppedPhase > f.reported.DroppedPhase
	firstReadings := readings && f.reported.DroppedMessages == 0
	if !readings && !phase || !firstReadings && time.Since(f.reportedAt) < reportDropsEvery {
		return
	}
	what := "phase"
	if readings {
		what = "readings"
	}
	f.log.Warn("the spool is full and drops its oldest "+what+"; restore the link to the cloud, or raise --spool-mb",
		"phase_seconds_dropped", status.DroppedPhase, "readings_dropped", status.DroppedMessages)
	f.reported, f.reportedAt = status, time.Now()
}
