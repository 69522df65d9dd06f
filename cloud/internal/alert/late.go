package alert

import (
	"context"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/notify"
)

const (
	// A reading older than lateAfter pages nobody until it is known whether its episode still goes on.
	lateAfter = 10 * time.Minute
	// backlogPatience is how long that may take without progress. It outlasts the wait for a lost message.
	backlogPatience = patience + 5*time.Second
	// A backlog comes at least this many times faster than it was measured. A slow clock does not.
	backlogSpeed = 4

	// A summary waits until the device has caught up or fallen quiet, but no longer than this.
	summaryQuiet, summaryWithin = 5 * time.Second, 2 * time.Minute
	maxSummarised               = 100
)

func (t *transaction) isLate(at time.Time) bool { return t.now.Sub(at) > lateAfter }

// followBacklog pages an episode that reaches the present, and holds on to one whose data is still catching up.
func (t *transaction) followBacklog(ctx context.Context, a *Alert, at time.Time) error {
	switch p := a.paging; {
	case p.Held != heldLate:
		return nil
	case !t.isLate(at):
		return t.page(ctx, a)
	default:
		earned := p.BeganAt.Add(at.Sub(p.CauseAt) / backlogSpeed).Sub(t.now)
		t.dueIn(a, backlogPatience+min(earned, 0))
		return nil
	}
}

func (t *transaction) awaitSummary(ctx context.Context, a *Alert) error {
	_, err := t.tx.ExecContext(ctx, `INSERT INTO unsummarised (alert_id, added_at) VALUES (?, ?) ON CONFLICT DO NOTHING`, a.ID, t.now.UnixMilli())
	return err
}

// summariseDue sends one message for each person's episodes that were over when their data came.
func (t *transaction) summariseDue(ctx context.Context) error {
	type group struct{ device, person, origin string }
	groups, err := database.All(ctx, t.tx, func(g *group) []any { return []any{&g.device, &g.person, &g.origin} }, `
		SELECT device_id, coalesce(person_id, ''), origin FROM unsummarised CROSS JOIN alerts CROSS JOIN devices WHERE alerts.id = alert_id AND devices.id = device_id
		GROUP BY 1, 2, 3, devices.id HAVING abs(?1 - min(added_at)) >= ?2 OR ?1 - max(added_at) >= ?3
			AND (?1 - last_seen_at >= ?3 OR ?1 - 1000 * unixepoch(latest ->> 'reading' ->> 'time') <= ?4) LIMIT ?5`,
		t.now.UnixMilli(), summaryWithin.Milliseconds(), summaryQuiet.Milliseconds(), lateAfter.Milliseconds(), maxPagesPerTick)
	if err != nil {
		return err
	}
	for _, g := range groups {
		episodes, err := t.alerts(ctx, `WHERE id IN (SELECT alert_id FROM unsummarised) AND device_id = ? AND coalesce(person_id, '') = ? AND origin = ?
			ORDER BY opened_at LIMIT ?`+t.DB.LockingFree(), g.device, g.person, g.origin, maxSummarised)
		if len(episodes) > 0 {
			err = t.summarise(ctx, episodes)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// summarise tells the first step that can be told in writing, by the gravest episode's policy.
func (t *transaction) summarise(ctx context.Context, episodes []Alert) error {
	gravest, line := &episodes[0], int64(0)
	for i := range episodes {
		a := &episodes[i]
		own, err := t.record(ctx, a, eventSummarised, "")
		if err == nil {
			_, err = t.tx.ExecContext(ctx, `DELETE FROM unsummarised WHERE alert_id = ?`, a.ID)
		}
		if err != nil {
			return err
		}
		if i == 0 || a.Severity.Exceeds(gravest.Severity) {
			gravest, line = a, own
		}
	}
	where, err := t.placeOf(ctx, gravest)
	if err != nil {
		return err
	}
	plan, err := t.Roster.Plan(ctx, gravest.subject(), t.now.In(where.zone))
	if err != nil {
		return err
	}
	var recipients []notify.Recipient
	for i := 0; i < len(plan.Steps) && len(recipients) == 0; i++ {
		recipients = slices.DeleteFunc(plan.Steps[i].Recipients, func(to notify.Recipient) bool { return to.Type == notify.Voice })
	}
	_, err = t.tell(ctx, news{alert: *gravest, place: where, event: eventSummary, line: line, episodes: episodes}, append(recipients, t.Outbox.OperatorsWebhooks()...))
	return err
}
