package alert

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// judge turns the conditions of one device into its alerts, within one transaction.
type judge struct {
	*transaction
	device registry.Device
	// alerts are those that were unresolved at the start or have been opened since.
	alerts []*Alert
}

// moment is the reading at which a condition was found.
type moment struct {
	boot   string
	origin wire.Origin
	timeS  int64
	// at is the reading's time, but never ahead of the cloud's clock.
	at time.Time
}

func newJudge(ctx context.Context, t *transaction, device registry.Device) (*judge, error) {
	unresolved, err := database.All(ctx, t.tx, alertColumns,
		selectAlerts+`INDEXED BY alerts_unresolved WHERE device_id = ? AND resolved_at IS NULL`, device.ID)
	j := &judge{transaction: t, device: device}
	for i := range unresolved {
		j.alerts = append(j.alerts, &unresolved[i])
	}
	return j, err
}

// receive gives the messages of a delivery that are new.
func (j *judge) receive(ctx context.Context, delivery Delivery) ([]wire.Data, error) {
	if len(delivery.Messages) > 0 {
		if err := j.markHeard(ctx, delivery.Messages); err != nil {
			return nil, err
		}
	}
	var boots []string
	byBoot := map[string][]wire.Data{}
	for _, message := range slices.Concat(delivery.Messages, delivery.Refused) {
		if byBoot[message.Boot] == nil {
			boots = append(boots, message.Boot)
		}
		byBoot[message.Boot] = append(byBoot[message.Boot], message)
	}
	var fresh []wire.Data
	for _, boot := range boots {
		slices.SortStableFunc(byBoot[boot], func(a, b wire.Data) int { return cmp.Compare(a.Seq, b.Seq) })
		messages, err := j.advance(ctx, boot, byBoot[boot])
		if err != nil {
			return nil, err
		}
		fresh = append(fresh, messages...)
	}
	return fresh, nil
}

func (j *judge) markHeard(ctx context.Context, messages []wire.Data) error {
	if err := registry.MarkSeen(ctx, j.tx, j.device, messages, j.now); err != nil {
		return err
	}
	return j.resolveWhere(ctx, DeviceSilent, j.now, func(*Alert) bool { return true })
}

// apply runs the rules over the readings of one message.
func (j *judge) apply(ctx context.Context, state *rules.State, message wire.Data) error {
	for _, reading := range message.Readings {
		m := j.momentOf(message.Boot, message.Origin, reading.TimeS, reading.Time)
		for _, condition := range state.Step(j.Rules, reading) {
			if err := j.weigh(ctx, condition, m); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *transaction) momentOf(boot string, origin wire.Origin, timeS int64, at time.Time) moment {
	return moment{boot: boot, origin: origin, timeS: timeS, at: time.UnixMilli(min(at.UnixMilli(), t.now.UnixMilli())).UTC()}
}

func (j *judge) weigh(ctx context.Context, condition rules.Condition, m moment) error {
	if condition.Holds {
		return j.raise(ctx, condition, m)
	}
	return j.resolveWhere(ctx, condition.Rule.Kind, m.at, m.canEnd)
}

// follows reports whether the moment comes after all that is known of an alert.
func (m moment) follows(a *Alert) bool {
	if m.boot == a.episode.boot {
		return m.timeS > a.episode.lastS
	}
	return m.at.After(a.episode.lastAt)
}

// canEnd keeps older readings, and made-up ones, from ending a real episode.
func (m moment) canEnd(a *Alert) bool {
	return m.follows(a) && (m.origin == wire.OriginLive || a.Origin != wire.OriginLive)
}

func (j *judge) resolveWhere(ctx context.Context, kind rules.Kind, at time.Time, ended func(*Alert) bool) error {
	for _, a := range j.alerts {
		if a.Kind == kind && a.State != Resolved && ended(a) {
			if err := j.resolve(ctx, a, at); err != nil {
				return err
			}
		}
	}
	return nil
}

func (j *judge) raise(ctx context.Context, condition rules.Condition, m moment) error {
	a := j.ongoing(condition.Rule.Kind, m)
	if a == nil {
		return j.open(ctx, condition, m)
	}
	if m.boot != a.episode.boot {
		a.episode = episode{boot: m.boot, sinceS: condition.SinceS}
	}
	if m.timeS >= a.episode.lastS {
		a.episode.lastS, a.episode.lastAt = m.timeS, m.at
	}
	if !condition.Rule.Severity.Exceeds(a.Severity) {
		return nil
	}
	// Whoever acknowledged the lesser alert has not seen this one.
	a.Severity, a.Summary, a.State = condition.Rule.Severity, summarise(condition), Open
	return j.record(ctx, a, eventEscalated)
}

// ongoing finds the unresolved alert that a condition at this moment belongs to: that
// of its own stream or, failing that, one that an earlier boot left going on.
func (j *judge) ongoing(kind rules.Kind, m moment) *Alert {
	var inherited *Alert
	for _, a := range j.alerts {
		switch {
		case a.Kind != kind || a.State == Resolved:
		case m.boot == a.episode.boot && m.timeS >= a.episode.sinceS:
			return a
		case m.boot != a.episode.boot && m.origin == a.Origin && m.follows(a):
			inherited = a
		}
	}
	return inherited
}

func (j *judge) open(ctx context.Context, condition rules.Condition, m moment) error {
	// A late message may belong to an episode that has since been resolved.
	var known bool
	err := j.tx.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM alerts
		WHERE device_id = ? AND boot = ? AND kind = ? AND last_s >= ? AND since_s <= ? AND resolved_at >= ?)`,
		j.device.ID, m.boot, condition.Rule.Kind, condition.SinceS, m.timeS, m.at.UnixMilli()).Scan(&known)
	if err != nil || known {
		return err
	}
	a := newAlert(j.device, condition.Rule.Kind, m.origin, m.at)
	a.Severity, a.Summary = condition.Rule.Severity, summarise(condition)
	a.episode = episode{boot: m.boot, sinceS: condition.SinceS, lastS: m.timeS, lastAt: m.at}
	j.alerts = append(j.alerts, a)
	return j.record(ctx, a, eventOpened)
}

// saveEpisodes stores how far the unresolved alerts have been seen to go on.
func (j *judge) saveEpisodes(ctx context.Context) error {
	for _, a := range j.alerts {
		if a.State != Resolved {
			if err := j.save(ctx, a); err != nil {
				return err
			}
		}
	}
	return nil
}
