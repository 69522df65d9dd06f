package alert

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

type event string

const (
	eventOpened       event = "opened"
	eventEscalated    event = "escalated"
	eventAcknowledged event = "acknowledged"
	eventResolved     event = "resolved"
)

// notice is the body of a webhook.
type notice struct {
	Version int `json:"v"`
	// ID is the same on every attempt, so that a receiver can drop repeats.
	ID     string      `json:"id"`
	Event  event       `json:"event"`
	At     time.Time   `json:"at"`
	Origin wire.Origin `json:"origin"`
	Alert  *Alert      `json:"alert"`
}

// transaction is one commit in the making, at one instant of the cloud's clock.
type transaction struct {
	*Config
	tx      *sql.Tx
	now     time.Time
	changed []Alert
}

func (t *transaction) save(ctx context.Context, a *Alert) error {
	resolvedAt := sql.NullInt64{Int64: a.ResolvedAt.UnixMilli(), Valid: a.State == Resolved}
	_, err := t.tx.ExecContext(ctx, `
		INSERT INTO alerts (id, org_id, device_id, person_id, kind, origin, opened_at,
			severity, state, summary, resolved_at, boot, since_s, last_s, last_at)
		VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15)
		ON CONFLICT (id) DO UPDATE SET (severity, state, summary, resolved_at, boot, since_s, last_s, last_at)
			= (?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15)`,
		a.ID, a.Org, a.DeviceID, a.PersonID, a.Kind, a.Origin, a.OpenedAt.UnixMilli(), a.Severity, a.State, a.Summary,
		resolvedAt, a.episode.boot, a.episode.sinceS, a.episode.lastS, a.episode.lastAt.UnixMilli())
	return err
}

// record saves a changed alert with its line of history and its notice.
func (t *transaction) record(ctx context.Context, a *Alert, what event) error {
	if err := t.save(ctx, a); err != nil {
		return err
	}
	var line int64
	err := t.tx.QueryRowContext(ctx, `INSERT INTO alert_history (alert_id, at, event, severity) VALUES (?, ?, ?, ?) RETURNING id`,
		a.ID, t.now.UnixMilli(), what, a.Severity).Scan(&line)
	if err != nil {
		return err
	}
	payload, err := json.Marshal(notice{Version: 1, ID: fmt.Sprintf("%s-%d", a.ID, line), Event: what, At: t.now, Origin: a.Origin, Alert: a})
	if err != nil {
		return err
	}
	t.changed = append(t.changed, *a)
	return t.Outbox.Enqueue(ctx, t.tx, a.ID, payload)
}

func (t *transaction) resolve(ctx context.Context, a *Alert, at time.Time) error {
	a.State, a.ResolvedAt = Resolved, at
	if at.Before(a.OpenedAt) {
		a.ResolvedAt = a.OpenedAt
	}
	return t.record(ctx, a, eventResolved)
}
