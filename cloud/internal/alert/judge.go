package alert

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// anewAfter without any sign of an episode, the next sign is of a new one.
const anewAfter = 30 * time.Minute

// judge turns the conditions of one device into its alerts, within one transaction.
type judge struct {
	*transaction
	device  registry.Device
	zone    *time.Location
	resting restingSums
}

// moment is the reading at which a condition was found.
type moment struct {
	boot   string
	origin wire.Origin
	person registry.Assignment
	timeS  int64
	// at is readAt, but never ahead of the cloud's clock.
	readAt, at time.Time
}

// receive gives the messages of a delivery that are new.
func (j *judge) receive(ctx context.Context, delivery Delivery) ([]wire.Data, error) {
	if len(delivery.Messages) > 0 {
		if err := j.endSilence(ctx); err != nil {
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

func (j *judge) endSilence(ctx context.Context) error {
	always := func(*Alert) bool { return true }
	return cmp.Or(j.endWhere(ctx, rules.DeviceSilent, j.now, always), j.endWhere(ctx, SiteDark, j.now, always))
}

func (j *judge) momentOf(boot string, origin wire.Origin, timeS int64, at time.Time) moment {
	return moment{
		boot: boot, origin: origin, person: j.device.AssignmentAt(at), timeS: timeS,
		readAt: at, at: time.UnixMilli(min(at.UnixMilli(), j.now.UnixMilli())).UTC(),
	}
}

// finding is a condition with any reasons for it.
type finding struct {
	rules.Condition
	reasons []string
}

func (j *judge) weigh(ctx context.Context, f finding, m moment) error {
	if f.Holds {
		return j.raise(ctx, f, m)
	}
	return j.endWhere(ctx, f.Rule.Kind, m.at, m.canEnd)
}

// concerns keeps one person's readings out of another's alert.
func (m moment) concerns(a *Alert) bool {
	return isAboutEquipment(a.Kind) || a.PersonID == m.person.PersonID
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
	return m.concerns(a) && m.follows(a) && (m.origin == wire.OriginLive || a.Origin != wire.OriginLive)
}

// isAnew reports whether a condition began long after the last sign of an alert's episode, whose end was never seen.
func (m moment) isAnew(a *Alert, condition rules.Condition) bool {
	if m.boot == a.episode.boot && a.Kind != rules.IrregularRhythm { // the rules have waited already
		return condition.SinceS > a.episode.lastS
	}
	return m.at.Sub(a.episode.lastAt)-time.Duration(m.timeS-condition.SinceS)*time.Second > anewAfter
}

func (j *judge) endWhere(ctx context.Context, kind rules.Kind, at time.Time, ended func(*Alert) bool) error {
	for _, a := range j.concerned() {
		if a.Kind == kind && a.ongoing() && ended(a) {
			if err := j.end(ctx, a, at); err != nil {
				return err
			}
		}
	}
	return nil
}

func (j *judge) raise(ctx context.Context, f finding, m moment) error {
	a := j.ongoing(f.Rule.Kind, m)
	if a == nil {
		return j.open(ctx, f, m)
	}
	anew := m.isAnew(a, f.Condition)
	if anew && a.State == Resolved {
		return cmp.Or(j.end(ctx, a, a.episode.lastAt), j.open(ctx, f, m))
	}
	if m.boot != a.episode.boot {
		a.episode = episode{boot: m.boot, sinceS: f.SinceS}
	}
	if m.timeS >= a.episode.lastS {
		a.episode.lastS, a.episode.lastAt = m.timeS, m.at
	}
	switch {
	case f.Rule.Severity.Exceeds(a.Severity): // whoever answered the lesser alert has not seen this one
		return j.askAbout(ctx, a, eventEscalated, f, m)
	case anew && a.State == Acknowledged && f.Rule.Severity == rules.Critical:
		return j.askAbout(ctx, a, eventReopened, f, m)
	default:
		return j.followBacklog(ctx, a, m.at)
	}
}

func (j *judge) askAbout(ctx context.Context, a *Alert, cause event, f finding, m moment) error {
	a.Severity, a.Summary, a.Reasons = f.Rule.Severity, f.Summary(), append(f.Signs.Reasons(), f.reasons...)
	if err := j.ask(ctx, a, cause, "", m.at); err != nil {
		return err
	}
	return j.keepReadings(ctx, a, m.boot, m.readAt, m.timeS-f.SinceS)
}

// ongoing finds the alert that a condition at this moment belongs to: that
// of its own stream or, failing that, one that an earlier boot left going on.
func (j *judge) ongoing(kind rules.Kind, m moment) *Alert {
	var inherited *Alert
	for _, a := range j.concerned() {
		switch {
		case a.Kind != kind || !a.ongoing() || !m.concerns(a):
		case m.boot == a.episode.boot && m.timeS >= a.episode.sinceS:
			return a
		case m.boot != a.episode.boot && m.origin == a.Origin && m.follows(a):
			inherited = a
		}
	}
	return inherited
}

func (j *judge) open(ctx context.Context, f finding, m moment) error {
	// A late message may belong to an episode that has since ended.
	var known bool
	err := j.tx.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM alerts
		WHERE device_id = ? AND boot = ? AND kind = ? AND last_s >= ? AND since_s <= ? AND ended_at >= ?)`,
		j.device.ID, m.boot, f.Rule.Kind, f.SinceS, m.timeS, m.at.UnixMilli()).Scan(&known)
	if err != nil || known {
		return err
	}
	a := newAlert(j.device, m.person, f.Rule.Kind, m.origin, m.at)
	a.episode = episode{boot: m.boot, sinceS: f.SinceS, lastS: m.timeS, lastAt: m.at}
	j.note(a)
	return j.askAbout(ctx, a, eventOpened, f, m)
}

// saveEpisodes stores how far the alerts have been seen to go on.
func (j *judge) saveEpisodes(ctx context.Context) error {
	for _, a := range j.going[j.device.ID] {
		if a.ongoing() {
			if err := j.save(ctx, a); err != nil {
				return err
			}
		}
	}
	return nil
}
