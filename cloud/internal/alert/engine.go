package alert

import (
	"context"
	"database/sql"
	"errors"
	"sync"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/escalation"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

// Config is what an [Engine] needs.
type Config struct {
	DB       *database.DB
	Registry *registry.Registry
	Roster   *escalation.Roster
	Outbox   *notify.Outbox
	// Series gives the readings that caused an alert.
	Series series.Store
	Now    func() time.Time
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
		if err := change(t); err != nil {
			return err
		}
		return t.noteDeliveries(ctx)
	})
	if err != nil {
		return err
	}
	if t.hasMessages {
		e.Outbox.Wake()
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
		e.commit(ctx, func(t *transaction) error { return t.judgeSilence(ctx, listeningSince) }),
		e.commit(ctx, func(t *transaction) error { return t.judgeOverdue(ctx) }),
		e.commit(ctx, func(t *transaction) error { return t.noteFailures(ctx) }),
		e.commit(ctx, func(t *transaction) error { return t.pageDue(ctx) }),
		e.commit(ctx, func(t *transaction) error { return t.summariseDue(ctx) }),
	)
}
