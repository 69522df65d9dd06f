package database

import (
	"context"
	"database/sql"
	"hash/fnv"
	"sync"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/pause"
)

// Turn says beside which other transactions one may run on PostgreSQL. On SQLite each is alone.
type Turn struct {
	beside, optional bool
	name             string
}

// Beside is for a transaction that locks the rows it depends on. Only [DB.Write] keeps it waiting.
func Beside() Turn { return Turn{beside: true} }

// After is [Beside], but waits for any other of the same name.
func After(name string) Turn { return Turn{beside: true, name: name} }

// Unless is [Beside], but is left out while another of the same name runs.
func Unless(name string) Turn { return Turn{beside: true, name: name, optional: true} }

func lockKey(realm, name string) int64 {
	sum := fnv.New64a()
	_, _ = sum.Write([]byte(realm + "\x00" + name)) // never fails
	return int64(sum.Sum64())
}

// await takes the advisory locks of a turn, which end with the transaction.
func (db *DB) await(ctx context.Context, tx *sql.Tx, turn Turn) (come bool, err error) {
	if !db.Shared() {
		return true, nil
	}
	all, own := lockKey(db.locks.realm, ""), lockKey(db.locks.realm, turn.name)
	switch {
	case !turn.beside:
		_, err = tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock(?)`, all)
	case turn.optional:
		err = tx.QueryRowContext(ctx, `SELECT pg_try_advisory_xact_lock(?2) FROM pg_advisory_xact_lock_shared(?1)`, all, own).Scan(&come)
		return come, err
	case turn.name != "":
		_, err = tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock(?2) FROM pg_advisory_xact_lock_shared(?1)`, all, own)
	default:
		_, err = tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock_shared(?)`, all)
	}
	return err == nil, err
}

// Locking ends a query of one table, and locks its rows in the query's order until the transaction ends.
func (db *DB) Locking() string {
	if db.Shared() {
		return " FOR NO KEY UPDATE"
	}
	return ""
}

// LockingFree is [DB.Locking], but leaves out the rows that another transaction has.
func (db *DB) LockingFree() string {
	if db.Shared() {
		return db.Locking() + " SKIP LOCKED"
	}
	return ""
}

// locks are advisory locks that outlast a transaction. They share one session, and end with it.
type locks struct {
	// realm keeps apart those of each schema.
	realm    string
	sessions *sql.DB

	mu      sync.Mutex
	session *sql.Conn
	held    map[string]bool
}

// TryLock gives work to one caller among all processes, until it unlocks or its process ends. unlock is nil if another has it.
func (db *DB) TryLock(ctx context.Context, name string) (unlock func(), err error) {
	l := &db.locks
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.held[name] { // a session would be given its own lock again
		return nil, nil
	}
	if db.Shared() {
		if got, err := l.try(ctx, name); !got {
			return nil, err
		}
	}
	if l.held == nil {
		l.held = map[string]bool{}
	}
	l.held[name] = true
	session := l.session
	return func() { l.unlock(context.WithoutCancel(ctx), session, name) }, nil
}

// try asks twice, since the server ends a session that has been idle.
func (l *locks) try(ctx context.Context, name string) (got bool, err error) {
	for range 2 {
		if l.session == nil {
			if l.session, err = l.sessions.Conn(ctx); err != nil {
				return false, err
			}
		}
		// A cancelled query would end the session, and with it the locks of others.
		err = l.session.QueryRowContext(context.WithoutCancel(ctx), `SELECT pg_try_advisory_lock(?)`, lockKey(l.realm, name)).Scan(&got)
		if err == nil {
			break
		}
		l.endSession()
	}
	return got, err
}

func (l *locks) unlock(ctx context.Context, session *sql.Conn, name string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if delete(l.held, name); session == nil || session != l.session {
		return
	}
	if _, err := session.ExecContext(ctx, `SELECT pg_advisory_unlock(?)`, lockKey(l.realm, name)); err != nil {
		l.endSession()
	}
}

func (l *locks) endSession() {
	if l.session != nil {
		_ = l.session.Close() // its pool keeps no idle connection
		l.session = nil
	}
}

func (l *locks) close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.endSession(); l.sessions == nil {
		return nil
	}
	return l.sessions.Close()
}

// Lock waits until [DB.TryLock] succeeds.
func (db *DB) Lock(ctx context.Context, name string) (unlock func(), err error) {
	const askEvery = 20 * time.Millisecond
	for {
		if unlock, err = db.TryLock(ctx, name); unlock != nil || err != nil {
			return unlock, err
		}
		if !pause.For(ctx, askEvery) {
			return nil, ctx.Err()
		}
	}
}
