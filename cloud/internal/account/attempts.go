package account

import (
	"context"
	"database/sql"
	"net/netip"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
)

// Attempt is [Throttle.Attempt], counted over all processes.
func (a *Accounts) Attempt(ctx context.Context, account string, from netip.Addr) (wait time.Duration, err error) {
	// What this process refuses by itself never reaches the database.
	if wait = a.throttle.Attempt(account, from, a.now()); wait > 0 || !a.db.Shared() {
		return wait, nil
	}
	err = a.throttleAll(ctx, account, from, func(all *Throttle) { wait = all.Attempt(account, from, a.now()) })
	if wait > 0 || err != nil {
		a.throttle.Forgive(account, from)
	}
	return wait, err
}

// Forgive takes back an attempt that succeeded.
func (a *Accounts) Forgive(ctx context.Context, account string, from netip.Addr) error {
	if a.throttle.Forgive(account, from); !a.db.Shared() {
		return nil
	}
	return a.throttleAll(ctx, account, from, func(all *Throttle) { all.Forgive(account, from) })
}

// throttleAll changes the stored limits of an attempt, and drops those that have run out.
func (a *Accounts) throttleAll(ctx context.Context, account string, from netip.Addr, change func(*Throttle)) error {
	return a.db.WriteIn(ctx, database.After("throttle"), func(tx *sql.Tx) error {
		all, own := &Throttle{clearAt: map[string]time.Time{}}, limits(account, from)
		for _, l := range own {
			var clearAt time.Time
			if err := tx.QueryRowContext(ctx, `SELECT max(clear_at) FROM throttled WHERE key = ?`, []byte(l.key)).Scan(database.Time(&clearAt)); err != nil {
				return err
			}
			all.clearAt[l.key] = clearAt
		}
		change(all)
		err := database.Each(ctx, tx, `INSERT INTO throttled VALUES (?1, ?2) ON CONFLICT (key) DO UPDATE SET clear_at = ?2`, own,
			func(l *limit) []any { return []any{[]byte(l.key), all.clearAt[l.key].UnixMilli()} })
		if err == nil {
			_, err = tx.ExecContext(ctx, `DELETE FROM throttled WHERE clear_at < ?`, a.now().UnixMilli())
		}
		return err
	})
}
