package alert

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// Outbox takes notices in the transaction that changes their alert.
type Outbox interface {
	Enqueue(ctx context.Context, tx *sql.Tx, alertID string, payload []byte) error
}

// Config is what an [Engine] needs.
type Config struct {
	DB          *database.DB
	Registry    *registry.Registry
	Outbox      Outbox
	Rules       []rules.Rule
	SilentAfter time.Duration
	Now         func() time.Time
	// OnChange is told of each change once it is committed, in order. It must not block.
	OnChange func(Alert)
}

// Engine is safe for concurrent use.
type Engine struct {
	Config
	committing sync.Mutex
}

// New gives an engine that carries on from what the database holds.
func New(config Config) *Engine { return &Engine{Config: config} }

// Delivery is what one device has sent, in any order and with any repeats.
type Delivery struct {
	Device   registry.Device
	Messages []wire.Data
	// Refused holds the boot and seq of messages that will never be judged, so that none waits for them.
	Refused []wire.Data
}

func (e *Engine) commit(ctx context.Context, change func(*transaction) error) error {
	e.committing.Lock()
	defer e.committing.Unlock()
	t := &transaction{Config: &e.Config, now: e.Now().UTC().Truncate(time.Millisecond)}
	err := e.DB.Write(ctx, func(tx *sql.Tx) error {
		t.tx = tx
		return change(t)
	})
	if err != nil {
		return err
	}
	for _, changed := range t.changed {
		e.OnChange(changed)
	}
	return nil
}

// Judge runs the rules over deliveries, and gives the messages that it had not seen before.
func (e *Engine) Judge(ctx context.Context, deliveries []Delivery) ([]Delivery, error) {
	var fresh []Delivery
	err := e.commit(ctx, func(t *transaction) error {
		for _, delivery := range deliveries {
			judge, err := newJudge(ctx, t, delivery.Device)
			if err != nil {
				return err
			}
			messages, err := judge.receive(ctx, delivery)
			if err != nil {
				return err
			}
			fresh = append(fresh, Delivery{Device: delivery.Device, Messages: messages})
		}
		return nil
	})
	return fresh, err
}

// Tick does what time alone makes due. listeningSince is when the cloud last
// became able to hear devices, and zero while it cannot: none is blamed for that time.
func (e *Engine) Tick(ctx context.Context, listeningSince time.Time) error {
	return errors.Join(
		e.commit(ctx, func(t *transaction) error { return t.openSilent(ctx, listeningSince) }),
		e.commit(ctx, func(t *transaction) error { return t.judgeOverdue(ctx) }),
	)
}

// Acknowledge marks an open alert as seen by someone. It leaves any other as it is.
func (e *Engine) Acknowledge(ctx context.Context, org registry.Org, id string) (Alert, error) {
	var alert Alert
	err := e.commit(ctx, func(t *transaction) error {
		found, err := database.All(ctx, t.tx, alertColumns, selectAlerts+`WHERE org_id = ? AND id = ?`, org, id)
		if err != nil {
			return err
		}
		if len(found) == 0 {
			return registry.ErrNotFound
		}
		if alert = found[0]; alert.State != Open {
			return nil
		}
		alert.State = Acknowledged
		return t.record(ctx, &alert, eventAcknowledged)
	})
	return alert, err
}

// List gives one page of resolved alerts, counted from 0, and says whether more
// follow. Page 0 also holds every unresolved alert, however old. The newest come first.
func (e *Engine) List(ctx context.Context, org registry.Org, page, pageSize int) (alerts []Alert, more bool, err error) {
	alerts, err = database.All(ctx, e.DB.Reader, alertColumns, selectAlerts+`
		WHERE rowid IN (
			SELECT rowid FROM alerts INDEXED BY alerts_unresolved WHERE resolved_at IS NULL AND org_id = ?1 AND ?3 = 0
			UNION ALL
			SELECT * FROM (SELECT rowid FROM alerts WHERE org_id = ?1 AND resolved_at IS NOT NULL
				ORDER BY opened_at DESC, rowid DESC LIMIT ?2 + 1 OFFSET ?3))
		ORDER BY opened_at DESC, rowid DESC`, org, pageSize, page*pageSize)
	resolved := 0
	alerts = slices.DeleteFunc(alerts, func(a Alert) bool {
		if a.State == Resolved {
			resolved++
		}
		return a.State == Resolved && resolved > pageSize
	})
	return alerts, resolved > pageSize, err
}
