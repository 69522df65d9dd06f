package alert

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
)

// ErrGraver means that an alert has become graver than the one that someone meant to acknowledge.
var ErrGraver = errors.New("the alert has become graver")

// Responder is who answers an alert.
type Responder struct {
	Name string
	// UserID, if any, spares them the news of their own answer.
	UserID string
	// Seen, unless empty, is the severity that they were shown.
	Seen rules.Severity
}

func (e *Engine) answer(ctx context.Context, org registry.Org, id string, change func(*transaction, *Alert) error) (Alert, error) {
	err := e.commit(ctx, func(t *transaction) error {
		a, err := registry.First(t.alerts(ctx, `WHERE org_id = ? AND id = ?`+t.DB.Locking(), org, id))
		if err != nil {
			return err
		}
		return change(t, &a)
	})
	if err != nil {
		return Alert{}, err
	}
	return e.Alert(ctx, org, id)
}

// Acknowledge stops the escalation of an open alert. It leaves any other as it is.
func (e *Engine) Acknowledge(ctx context.Context, org registry.Org, id string, by Responder) (Alert, error) {
	return e.answer(ctx, org, id, func(t *transaction, a *Alert) error {
		if a.State != Open {
			return nil
		}
		if by.Seen != "" && a.Severity.Exceeds(by.Seen) {
			return ErrGraver
		}
		a.AcknowledgedBy, a.paging.dueAt = by.Name, time.Time{}
		return t.settle(ctx, a, Acknowledged, by.Name, by)
	})
}

// Snooze acknowledges an alert for a time. If it is unresolved by then, it escalates anew.
func (e *Engine) Snooze(ctx context.Context, org registry.Org, id string, by Responder, minutes int) (Alert, error) {
	return e.answer(ctx, org, id, func(t *transaction, a *Alert) error {
		longest := 24 * 60
		if a.Severity == rules.Critical && !isAboutEquipment(a.Kind) {
			longest = 60
		}
		switch {
		case minutes < 1 || minutes > longest:
			return registry.Refuse(`give "minutes" from 1 to %d for this alert`, longest)
		case a.State == Resolved:
			return registry.Refuse("the alert is resolved, so there is nothing to snooze")
		}
		t.dueIn(a, time.Duration(minutes)*time.Minute)
		a.AcknowledgedBy, a.SnoozedUntil = by.Name, a.paging.dueAt
		return t.settle(ctx, a, Acknowledged, fmt.Sprintf("%s, for %d min", by.Name, minutes), by)
	})
}

// Resolve closes an alert with a verdict on whether it was true. An alert that is already resolved just takes the verdict.
func (e *Engine) Resolve(ctx context.Context, org registry.Org, id string, by Responder, verdict bool, note string) (Alert, error) {
	if err := registry.CleanNote(&note); err != nil {
		return Alert{}, err
	}
	return e.answer(ctx, org, id, func(t *transaction, a *Alert) error {
		a.Verdict, a.Note = &verdict, cmp.Or(note, a.Note)
		detail := fmt.Sprintf("%s: %t", by.Name, verdict)
		if note != "" {
			detail += ": " + note
		}
		if a.State == Resolved {
			_, err := t.record(ctx, a, eventJudged, detail)
			return err
		}
		if err := t.endIfUnwatched(ctx, a); err != nil {
			return err
		}
		a.ResolvedBy, a.ResolvedAt = by.Name, t.now
		return t.settle(ctx, a, Resolved, detail, by)
	})
}

// endIfUnwatched ends an episode that no reading could end any more.
func (t *transaction) endIfUnwatched(ctx context.Context, a *Alert) error {
	if a.DeviceID == "" {
		return nil
	}
	device, err := t.Registry.Identify(ctx, a.DeviceID)
	if err == nil && (device.Revoked || !isAboutEquipment(a.Kind) && device.Current().PersonID != a.PersonID) {
		a.episode.endedAt = t.now
	}
	return err
}

// end is for a condition that the readings show to be over.
func (t *transaction) end(ctx context.Context, a *Alert, at time.Time) error {
	if at.Before(a.OpenedAt) {
		at = a.OpenedAt
	}
	if a.episode.endedAt = at; a.State == Resolved {
		_, err := t.record(ctx, a, eventEnded, "")
		return err
	}
	if a.paging.Held == heldLate {
		if err := t.awaitSummary(ctx, a); err != nil {
			return err
		}
	}
	a.ResolvedAt = at
	return t.settle(ctx, a, Resolved, "", Responder{})
}

// settle takes an alert out of asking, and tells those who were asked.
func (t *transaction) settle(ctx context.Context, a *Alert, state State, detail string, by Responder) error {
	wasOpen := a.State == Open
	if a.State, a.paging.Held = state, ""; state == Resolved {
		a.paging.dueAt, a.SnoozedUntil = time.Time{}, time.Time{}
	}
	line, err := t.record(ctx, a, event(state), detail)
	if err == nil && by.Name != "" { // what ended unseen is still worth telling
		err = notify.Cancel(ctx, t.tx, a.ID)
	}
	if err != nil || !a.paging.Announced {
		return err
	}
	where, err := t.placeOf(ctx, a)
	if err != nil {
		return err
	}
	deliveries, err := notify.Deliveries(ctx, t.tx, a.ID)
	if err != nil {
		return err
	}
	recipients, err := t.stillAllowed(ctx, a, followers(deliveries, wasOpen, by))
	if err == nil {
		_, err = t.tell(ctx, news{alert: *a, place: where, event: event(state), line: line}, append(recipients, t.Outbox.OperatorsWebhooks()...))
	}
	return err
}

// followers are the webhooks that were asked and, while they still wait for news, the people who can be told quietly.
func followers(deliveries []notify.Delivery, wasOpen bool, by Responder) (all []notify.Recipient) {
	for _, d := range deliveries {
		quietly := wasOpen && (d.Type == notify.Email || d.Type == notify.Ntfy) && (by.UserID == "" || d.UserID != by.UserID)
		asked := d.Asks && d.ChannelID != "" && d.State != notify.Cancelled && d.State != notify.Failed
		if asked && (quietly || d.Type == notify.Webhook) && !slices.Contains(all, d.Recipient) {
			all = append(all, d.Recipient)
		}
	}
	return all
}

// stillAllowed drops the users who have since been removed, or may no longer see the alert.
func (t *transaction) stillAllowed(ctx context.Context, a *Alert, recipients []notify.Recipient) (allowed []notify.Recipient, err error) {
	for _, to := range recipients {
		if ok, err := t.Roster.MayKnow(ctx, a.subject(), to.UserID); err != nil {
			return nil, err
		} else if ok {
			allowed = append(allowed, to)
		}
	}
	return allowed, nil
}

// AnswerLink gives the alert of a message's link, and who holds the link.
func (e *Engine) AnswerLink(ctx context.Context, token string) (Alert, Responder, error) {
	d, err := e.Outbox.Follow(ctx, token)
	if err != nil {
		return Alert{}, Responder{}, err
	}
	a, err := e.Alert(ctx, d.Org, d.AlertID)
	if err != nil {
		return Alert{}, Responder{}, err
	}
	if ok, err := e.Roster.MayKnow(ctx, a.subject(), d.UserID); !ok {
		return Alert{}, Responder{}, cmp.Or(err, registry.ErrNotFound)
	}
	by := Responder{Name: d.Name, UserID: d.UserID, Seen: d.Severity}
	if d.UserID == "" && d.Type != notify.Webhook && d.Type != notify.Ntfy { // a topic is as good as a password
		by.Name = d.To
	}
	return a, by, nil
}
