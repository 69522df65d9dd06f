// Package history keeps each person's minutes and hours beside the time series, and answers from them.
//
// A minute is marked before any of its data is written, and its mark is removed only after it has been
// summed up anew from all that the series holds. So no repeat, delay or kill can leave a wrong sum.
package history

import (
	"context"
	"embed"
	"errors"
	"math"
	"path/filepath"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

//go:embed migrations/*.sql postgres/migrations/*.sql
var migrations embed.FS

const (
	minuteMS = 60_000
	hourMS   = 60 * minuteMS
	dayMS    = 24 * hourMS
	// maxAheadMS is over what ingest allows a device's clock to be ahead.
	maxAheadMS = 25 * hourMS
)

// Person names whose history is meant.
type Person struct {
	Org registry.Org
	ID  string
}

// lockName names the lock that is held from reading a person's series to storing its sums,
// so that no older sum replaces a newer one, or outlives an erasure.
func (p Person) lockName() string { return "person " + p.ID }

func (s *Store) lock(ctx context.Context, p Person) (unlock func(), err error) {
	return s.db.Lock(ctx, p.lockName())
}

// Store is a [series.Store] that keeps roll-ups of all that is written through it. It is safe for concurrent use.
type Store struct {
	series.Store
	db       *database.DB
	registry *registry.Registry
	now      func() time.Time
	writes   writes
}

// Open takes over the series, and closes it in the end, or at once if it fails.
func Open(ctx context.Context, dataDir string, raw series.Store, people *registry.Registry, now func() time.Time) (*Store, error) {
	db, err := database.Open(ctx, filepath.Join(dataDir, "history.db"), migrations)
	if err != nil {
		return nil, errors.Join(err, raw.Close())
	}
	return start(ctx, db, raw, people, now)
}

// OpenPostgres is [Open] in the PostgreSQL that holds the main database.
func OpenPostgres(ctx context.Context, url string, raw series.Store, people *registry.Registry, now func() time.Time) (*Store, error) {
	db, err := OpenPostgresTables(ctx, url)
	if err != nil {
		return nil, errors.Join(err, raw.Close())
	}
	return start(ctx, db, raw, people, now)
}

// OpenPostgresTables makes or opens the tables, and puts nothing into them.
func OpenPostgresTables(ctx context.Context, url string) (*database.DB, error) {
	return database.OpenPostgres(ctx, url, "history", migrations)
}

// OpenSource opens the roll-ups of a data directory that nothing serves, to be copied.
func OpenSource(ctx context.Context, dataDir string) (*database.DB, error) {
	return database.OpenSource(ctx, filepath.Join(dataDir, "history.db"), migrations)
}

func start(ctx context.Context, db *database.DB, raw series.Store, people *registry.Registry, now func() time.Time) (*Store, error) {
	s := &Store{Store: raw, db: db, registry: people, now: now, writes: writes{underWay: map[mark]int{}, marked: map[mark]int64{}}}
	if err := s.planBackfill(ctx); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Write marks the minutes of the readings, and then stores the batch.
func (s *Store) Write(ctx context.Context, org registry.Org, batch series.Batch) error {
	marks := markSet{}
	for i := range batch.Readings {
		marks.add(org, batch.Readings[i].Person, batch.Readings[i].Time)
	}
	return s.marking(ctx, marks, func() error { return s.Store.Write(ctx, org, batch) })
}

// WriteValues marks the minutes with an RMSSD, and then stores the values.
func (s *Store) WriteValues(ctx context.Context, org registry.Org, values []series.Value) error {
	marks := markSet{}
	for i := range values {
		if v := &values[i]; v.Kind == derive.HRV && v.RMSSDMS != nil {
			marks.add(org, v.Person, v.Time)
		}
	}
	return s.marking(ctx, marks, func() error { return s.Store.WriteValues(ctx, org, values) })
}

// Erase removes the roll-ups too, even if the series fails.
func (s *Store) Erase(ctx context.Context, org registry.Org, person string, stays []registry.Stay) error {
	return errors.Join(s.Store.Erase(ctx, org, person, stays), s.eraseRollUps(ctx, Person{org, person}))
}

func (s *Store) eraseRollUps(ctx context.Context, p Person) error {
	unlock, err := s.lock(ctx, p)
	if err != nil {
		return err
	}
	defer unlock()
	for _, table := range []string{"marks", "minutes", "hours"} {
		if err := s.db.DeleteSpan(ctx, table, ofPerson, []any{p.Org, p.ID}, math.MinInt64, math.MaxInt64); err != nil {
			return err
		}
	}
	return errors.Join(s.db.Exec(ctx, `DELETE FROM backfill WHERE `+ofPerson, p.Org, p.ID), s.db.Scrub(ctx))
}

// Close closes the series too.
func (s *Store) Close() error { return errors.Join(s.db.Close(), s.Store.Close()) }
