// Package audit records who saw and changed what.
package audit

import (
	"cmp"
	"context"
	"database/sql"
	"math"
	"sync"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

const (
	keptFor = 6 * 366 * 24 * time.Hour
	// A look that is repeated within this time is recorded once by each process.
	repeatsWithin = 5 * time.Minute
	maxRecent     = 100_000
)

// Entry is one request. It names people by id alone, so that it can outlast their erasure.
type Entry struct {
	ID      int64        `json:"id"`
	Org     registry.Org `json:"-"`
	At      time.Time    `json:"at"`
	ActorID string       `json:"actor_id"`
	Actor   string       `json:"actor"`
	Address string       `json:"address"`
	// Action is a route, and Target the id of what it concerned.
	Action   string `json:"action"`
	Target   string `json:"target"`
	PersonID string `json:"person_id"`
	Status   int    `json:"status"`
	Detail   string `json:"detail"`
}

// Log is safe for concurrent use.
type Log struct {
	db  *database.DB
	now func() time.Time

	mu     sync.Mutex
	recent map[Entry]time.Time
}

// New gives the log in the main database.
func New(db *database.DB, now func() time.Time) *Log {
	return &Log{db: db, now: now, recent: map[Entry]time.Time{}}
}

// Record adds an entry, and drops some that are over six years old.
func (l *Log) Record(ctx context.Context, e Entry) error {
	now := l.now()
	return l.db.WriteIn(ctx, database.Beside(), func(tx *sql.Tx) error {
		return database.Statements(ctx, tx,
			[]any{now.Add(-keptFor).UnixMilli(), e.Org, now.UnixMilli(), e.ActorID, e.Actor, e.Address, e.Action, e.Target, e.PersonID, e.Status, e.Detail},
			`DELETE FROM audit WHERE id IN (SELECT id FROM audit WHERE at < ?1 ORDER BY at LIMIT 2`+l.db.LockingFree()+`)`,
			`INSERT INTO audit (org_id, at, actor_id, actor, address, action, target, person_id, status, detail) VALUES (?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11)`)
	})
}

// RecordOnce is Record for what a page does again and again.
func (l *Log) RecordOnce(ctx context.Context, e Entry) error {
	key, now := e, l.now()
	key.Detail = ""
	l.mu.Lock()
	last := l.recent[key]
	l.mu.Unlock()
	if now.Sub(last).Abs() < repeatsWithin {
		return nil
	}
	if err := l.Record(ctx, e); err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.recent) >= maxRecent {
		clear(l.recent)
	}
	l.recent[key] = now
	return nil
}

// Filter selects entries. What is empty selects all.
type Filter struct {
	ActorID, PersonID string
	// Before is an entry's id.
	Before int64
}

// List gives entries, the newest first.
func (l *Log) List(ctx context.Context, org registry.Org, f Filter, limit int) ([]Entry, error) {
	columns := func(e *Entry) []any {
		return []any{&e.ID, database.Time(&e.At), &e.ActorID, &e.Actor, &e.Address, &e.Action, &e.Target, &e.PersonID, &e.Status, &e.Detail}
	}
	return database.All(ctx, l.db.Reader, columns, `SELECT id, at, actor_id, actor, address, action, target, person_id, status, detail FROM audit
		WHERE org_id = ? AND id < ? AND ? IN ('', actor_id) AND ? IN ('', person_id) ORDER BY id DESC LIMIT ?`,
		org, cmp.Or(f.Before, math.MaxInt64), f.ActorID, f.PersonID, limit)
}
