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

// Engine is safe for concurrent use, also beside those of other processes on one PostgreSQL.
type Engine struct {
	Config
	// committing keeps the changes in order, and guards remembered.
	committing sync.Mutex
	remembered map[string]*storedStream
	// calm is when no device can be silent.
	calm calm
}

// New gives an engine that carries on from what the database holds.
func New(config Config) *Engine {
	return &Engine{Config: config, remembered: map[string]*storedStream{}}
}

// Delivery is what one device has sent, in any order and with any repeats.
type Delivery struct {
	Device   registry.Device
	Messages []wire.Data
	// Refused holds the boot and seq of messages that will never be judged, so that none waits for them.
	Refused []wire.Data
}

// commit runs a change that locks each device and alert before it reads it.
func (e *Engine) commit(ctx context.Context, change func(*transaction) error) error {
	return e.commitIn(ctx, database.Beside(), change)
}

func (e *Engine) commitIn(ctx context.Context, turn database.Turn, change func(*transaction) error) error {
	e.committing.Lock()
	defer e.committing.Unlock()
	t := &transaction{Config: &e.Config, docket: newDocket(e.remembered)}
	err := e.DB.WriteIn(ctx, turn, func(tx *sql.Tx) error {
		t.tx, t.now = tx, e.Now().UTC().Truncate(time.Millisecond)
		if err := change(t); err != nil {
			return err
		}
		if err := t.storeStreams(ctx); err != nil {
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
		judges, err := t.hear(ctx, deliveries)
		if err != nil {
			return err
		}
		for i, delivery := range deliveries {
			messages, err := judges[i].receive(ctx, delivery)
			if err != nil {
				return err
			}
			fresh = append(fresh, Delivery{Device: delivery.Device, Messages: messages})
		}
		return nil
	})
	return fresh, err
}

// hear notes that the devices were heard, and gives their judges.
func (t *transaction) hear(ctx context.Context, deliveries []Delivery) ([]*judge, error) {
	devices := make([]registry.Device, len(deliveries))
	for i := range deliveries {
		devices[i] = deliveries[i].Device
	}
	judges, err := t.judges(ctx, devices...)
	if err != nil {
		return nil, err
	}
	var sightings []registry.Sighting
	boots := make(map[string]string, len(deliveries))
	for i, j := range judges {
		if messages := deliveries[i].Messages; len(messages) > 0 {
			sightings, boots[j.device.ID] = append(sightings, registry.Sighting{Device: &j.device, Messages: messages}), messages[0].Boot
		}
	}
	if err := registry.MarkAllSeen(ctx, t.tx, sightings, t.now); err != nil {
		return nil, err
	}
	return judges, t.readStreams(ctx, boots)
}

// Tick does what time alone makes due. listeningSince is when the cloud last
// became able to hear devices, and zero while it cannot: none is blamed for that time.
func (e *Engine) Tick(ctx context.Context, listeningSince time.Time) error {
	return errors.Join(
		e.judgeSilence(ctx, listeningSince),
		e.commitIn(ctx, database.Unless("overdue"), func(t *transaction) error { return t.judgeOverdue(ctx) }),
		e.commit(ctx, func(t *transaction) error { return t.noteFailures(ctx) }),
		e.commit(ctx, func(t *transaction) error { return t.pageDue(ctx) }),
		e.commitIn(ctx, database.Unless("summaries"), func(t *transaction) error { return t.summariseDue(ctx) }),
	)
}
