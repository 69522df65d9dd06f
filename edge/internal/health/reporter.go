package health

import (
	"time"

	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	healthEvery, meteredHealthEvery = time.Minute, 110 * time.Second
	// A loose cable must not make a health of every message.
	changesEvery = 10 * time.Second
	// Up to this many messages are merely on their way.
	usualBacklog = 30
	signalEvery  = time.Second
	signalLasts  = 3 * time.Second
)

// Reporter decides what rides on the next message to the cloud. It belongs to the uplink's goroutine.
type Reporter struct {
	Version    string
	Started    time.Time
	VitalsOnly bool
	// BatchFor is 0 unless the link is metered.
	BatchFor time.Duration
	Watch    *Watch
	Troubles *Troubles

	told      gist
	toldAt    time.Time
	signalDue time.Time
}

// gist is the part of a health whose change is told soon.
type gist struct {
	radar                      string
	fault                      wire.Reason
	trouble                    wire.HealthError
	behind, dropped            bool
	hasFrameRate, hasHadSignal bool
}

// Repeat makes a health due, for the last may not have arrived.
func (r *Reporter) Repeat() { r.toldAt = time.Time{} }

// AskSignal starts a period of signals.
func (r *Reporter) AskSignal(period time.Duration) { r.Watch.demand.Ask(period) }

// Due gives what is due, and takes it as sent. Either may be nil.
func (r *Reporter) Due(backlog spool.Status, now time.Time) (*wire.Health, *wire.Signal) {
	return r.dueHealth(backlog, now), r.dueSignal(now)
}

func (r *Reporter) dueHealth(backlog spool.Status, now time.Time) *wire.Health {
	if now.Sub(r.toldAt) < changesEvery {
		return nil
	}
	seen := r.Watch.Snapshot()
	troubles := r.Troubles.recent(now, seen.Fault != "" || backlog.Unwritable || backlog.Damaged)
	present := gist{
		radar: seen.Radar, fault: seen.Fault, behind: backlog.Messages > usualBacklog, dropped: backlog.DroppedMessages > 0,
		hasFrameRate: seen.FrameRateHz != nil, hasHadSignal: r.told.hasHadSignal || seen.SignalDB != nil,
	}
	if len(troubles) > 0 {
		present.trouble = troubles[len(troubles)-1]
	}
	every := healthEvery
	if r.BatchFor > 0 {
		every = meteredHealthEvery
	}
	if present == r.told && now.Sub(r.toldAt) < every {
		return nil
	}
	r.told, r.toldAt = present, now
	return &wire.Health{
		Version: wire.FitText(r.Version), Radar: seen.Radar, UptimeS: int64(now.Sub(r.Started).Seconds()),
		BacklogMessages: backlog.Messages, BacklogBytes: backlog.Bytes, DroppedMessages: backlog.DroppedMessages,
		FrameRateHz: seen.FrameRateHz, FramesLostPercent: seen.FramesLostPercent, SignalDB: seen.SignalDB,
		SendsPhase: seen.HasPhase && !r.VitalsOnly, BatchS: int64(r.BatchFor.Seconds()), Errors: troubles,
	}
}

func (r *Reporter) dueSignal(now time.Time) *wire.Signal {
	if now.Before(r.signalDue) {
		return nil
	}
	signal := r.Watch.takeSignal()
	if signal == nil || now.Sub(signal.Time) > signalLasts {
		return nil
	}
	// The slack lets an early second through after a late one, and a fast source still gives one a second.
	if slack := now.Add(-signalEvery / 2); r.signalDue.Before(slack) {
		r.signalDue = slack
	}
	r.signalDue = r.signalDue.Add(signalEvery)
	signal.Time = signal.Time.UTC().Truncate(time.Millisecond)
	return signal
}
