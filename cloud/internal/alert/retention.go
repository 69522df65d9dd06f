package alert

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// Expire removes the alerts that opened from one time on and were over before another, with their stories and messages.
func (e *Engine) Expire(ctx context.Context, org registry.Org, from, before time.Time) error {
	const alertsAtOnce = 50
	for {
		ids, err := database.All(ctx, e.DB.Reader, database.OneColumn[string], `SELECT id FROM alerts
			WHERE org_id = ?1 AND opened_at >= ?2 AND opened_at < ?3 AND resolved_at < ?3 AND ended_at < ?3
			AND NOT EXISTS (SELECT 1 FROM deliveries WHERE alert_id = alerts.id AND due_at IS NOT NULL) LIMIT ?4`,
			org, from.UnixMilli(), before.UnixMilli(), alertsAtOnce)
		if len(ids) == 0 {
			return err
		}
		err = e.DB.WriteIn(ctx, database.After("retention"), func(tx *sql.Tx) error {
			return database.Each(ctx, tx, `DELETE FROM alerts WHERE id = ?`, ids, func(id *string) []any { return []any{*id} })
		})
		if err != nil {
			return err
		}
	}
}

// ForgetBoots drops the rules' state of a device's streams that have had no reading since a time, but for its latest.
func (e *Engine) ForgetBoots(ctx context.Context, device registry.Device, before time.Time) error {
	type boot struct {
		name  string
		lanes lanes
	}
	boots, err := database.All(ctx, e.DB.Reader, func(b *boot) []any { return []any{&b.name, database.JSON(&b.lanes)} },
		`SELECT boot, lanes FROM streams WHERE device_id = ? AND boot != ?`, device.ID, device.Latest.Boot)
	boots = slices.DeleteFunc(boots, func(b boot) bool {
		return slices.ContainsFunc(b.lanes, func(l *lane) bool { return l.AtMS >= before.UnixMilli() })
	})
	if len(boots) == 0 {
		return err
	}
	return e.DB.WriteIn(ctx, database.After("retention"), func(tx *sql.Tx) error {
		return database.Each(ctx, tx, `DELETE FROM streams WHERE device_id = ? AND boot = ?`, boots, func(b *boot) []any { return []any{device.ID, b.name} })
	})
}
