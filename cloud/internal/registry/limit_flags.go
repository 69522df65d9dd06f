package registry

import (
	"context"
	"database/sql"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
)

// flagLasts after a device's last offence of that kind.
const flagLasts = 24 * time.Hour

// Offence is a kind of [Flag].
type Offence string

// The offences.
const (
	Flooding   Offence = "flooding"
	Oversized  Offence = "oversized"
	Rejected   Offence = "rejected"
	ClockAhead Offence = "clock_ahead"
)

// Flag says that a device has broken a limit.
type Flag struct {
	DeviceID string    `json:"-"`
	Kind     Offence   `json:"kind"`
	LastAt   time.Time `json:"last_at"`
	Messages int       `json:"messages"`
	Detail   string    `json:"detail"`
}

// RaiseFlags adds to those that stand. It ignores unknown devices.
func (r *Registry) RaiseFlags(ctx context.Context, flags []Flag) error {
	return r.db.WriteIn(ctx, database.After("flags"), func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, `DELETE FROM device_flags WHERE last_at < ?`, r.now().Add(-flagLasts).UnixMilli()); err != nil {
			return err
		}
		return database.Each(ctx, tx, `INSERT INTO device_flags (device_id, kind, last_at, messages, detail)
			SELECT id, CAST(?2 AS TEXT), CAST(?3 AS BIGINT), CAST(?4 AS BIGINT), CAST(?5 AS TEXT) FROM devices WHERE id = ?1
			ON CONFLICT (device_id, kind) DO UPDATE SET last_at = excluded.last_at, messages = device_flags.messages + excluded.messages, detail = excluded.detail`,
			flags, func(f *Flag) []any { return []any{f.DeviceID, f.Kind, f.LastAt.UnixMilli(), f.Messages, f.Detail} })
	})
}

// Flags gives those that stand in an organisation, by device.
func (r *Registry) Flags(ctx context.Context, org Org) (map[string][]Flag, error) {
	rows, err := database.All(ctx, r.db.Reader, func(f *Flag) []any {
		return []any{&f.DeviceID, &f.Kind, database.Time(&f.LastAt), &f.Messages, &f.Detail}
	},
		`SELECT device_id, kind, last_at, messages, detail FROM device_flags
		WHERE last_at >= ? AND (SELECT org_id FROM devices WHERE id = device_id) = ? ORDER BY kind`, r.now().Add(-flagLasts).UnixMilli(), org)
	flags := map[string][]Flag{}
	for _, flag := range rows {
		flags[flag.DeviceID] = append(flags[flag.DeviceID], flag)
	}
	return flags, err
}

// CountFlagged counts the devices of every organisation by their flags.
func (r *Registry) CountFlagged(ctx context.Context) (map[string]int, error) {
	return database.Counts(ctx, r.db.Reader, []string{string(Flooding), string(Oversized), string(Rejected), string(ClockAhead)},
		`SELECT kind, count(*) FROM device_flags WHERE last_at >= ? GROUP BY kind`, r.now().Add(-flagLasts).UnixMilli())
}
