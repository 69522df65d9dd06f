package alert

import (
	"context"
	"database/sql"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
)

// event is a line of an alert's history, or what a message tells of.
type event string

const (
	eventOpened       event = "opened"
	eventEscalated    event = "escalated" // it got graver
	eventReopened     event = "reopened"
	eventAcknowledged event = "acknowledged"
	eventResolved     event = "resolved"

	// These are only in messages.
	eventReminder event = "reminder"
	eventSummary  event = "summary"

	// These are only in the history.
	eventPaged      event = "paged"
	eventHeld       event = "held"
	eventFailing    event = "delivery_failed"
	eventSummarised event = "summarised"
	eventJudged     event = "judged"
	eventEnded      event = "ended"
)

// transaction is one commit in the making, at one instant of the cloud's clock.
type transaction struct {
	*Config
	docket
	tx      *sql.Tx
	now     time.Time
	changed []Alert
	// hasMessages says that the outbox has new work.
	hasMessages bool
}

func (t *transaction) alerts(ctx context.Context, condition string, args ...any) ([]Alert, error) {
	return database.All(ctx, t.tx, alertColumns, selectAlerts+condition, args...)
}

func (t *transaction) save(ctx context.Context, a *Alert) error {
	_, err := t.tx.ExecContext(ctx, `
		INSERT INTO alerts (id, org_id, device_id, person_id, site_id, setting, kind, origin, opened_at,
			severity, state, summary, reasons, resolved_at, answer, boot, since_s, last_s, last_at, ended_at, paging, page_at)
		VALUES (?1, ?2, nullif(?3, ''), nullif(?4, ''), ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15, ?16, ?17, ?18, ?19, ?20, ?21, ?22)
		ON CONFLICT (id) DO UPDATE SET (severity, state, summary, reasons, resolved_at, answer, boot, since_s, last_s, last_at, ended_at, paging, page_at)
			= (?10, ?11, ?12, ?13, ?14, ?15, ?16, ?17, ?18, ?19, ?20, ?21, ?22)`,
		a.ID, a.Org, a.DeviceID, a.PersonID, a.SiteID, a.Setting, a.Kind, a.Origin, a.OpenedAt.UnixMilli(),
		a.Severity, a.State, a.Summary, database.AsJSON(a.Reasons), database.AsTime(a.ResolvedAt), database.AsJSON(a.Answer),
		a.episode.boot, a.episode.sinceS, a.episode.lastS, a.episode.lastAt.UnixMilli(), database.AsTime(a.episode.endedAt),
		database.AsJSON(a.paging), database.AsTime(a.paging.dueAt))
	return err
}

// record saves an alert with a line of history, and gives that line's number.
func (t *transaction) record(ctx context.Context, a *Alert, what event, detail string) (line int64, err error) {
	if err := t.save(ctx, a); err != nil {
		return 0, err
	}
	err = t.tx.QueryRowContext(ctx, `INSERT INTO alert_history (alert_id, at, event, severity, detail) VALUES (?, ?, ?, ?, ?) RETURNING id`,
		a.ID, t.now.UnixMilli(), what, a.Severity, detail).Scan(&a.Revision)
	last := len(t.changed) - 1
	if last >= 0 && t.changed[last].ID == a.ID && t.changed[last].State == a.State && t.changed[last].Severity == a.Severity {
		t.changed = t.changed[:last]
	}
	t.changed = append(t.changed, *a)
	return a.Revision, err
}

// noteDeliveries brings the changed alerts up to date with the messages of this transaction.
func (t *transaction) noteDeliveries(ctx context.Context) error {
	for i := range t.changed {
		a := &t.changed[i]
		if err := t.tx.QueryRowContext(ctx, `SELECT `+deliveryOfAlert+` FROM alerts WHERE id = ?`, a.ID).Scan(&a.Delivery); err != nil {
			return err
		}
	}
	return nil
}
