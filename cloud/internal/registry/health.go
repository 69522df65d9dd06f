package registry

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	signalFor = 3 * time.Minute
	// A request is renewed once it is this old, so that an edge that has restarted soon hears it anew.
	signalRenewedAfter = 45 * time.Second
)

// Health is an edge's latest report.
type Health struct {
	wire.Health
	// At is by the cloud's clock.
	At time.Time `json:"at"`
}

// noteHealth keeps each device's last report.
func noteHealth(ctx context.Context, tx *sql.Tx, sightings []Sighting, now time.Time) error {
	var rows [][]any
	for i := range sightings {
		for _, message := range slices.Backward(sightings[i].Messages) {
			if message.Health != nil {
				rows = append(rows, []any{sightings[i].Device.ID, now.UnixMilli(), database.AsJSON(message.Health)})
				break
			}
		}
	}
	return database.Each(ctx, tx, `INSERT INTO device_health VALUES (?1, ?2, ?3) ON CONFLICT (device_id) DO UPDATE SET (at, health) = (?2, ?3)`,
		rows, func(row *[]any) []any { return *row })
}

// Healths gives the reports of those devices that have sent one, by their id.
func (r *Registry) Healths(ctx context.Context, devices []Device) (map[string]*Health, error) {
	type row struct {
		device string
		Health
	}
	rows, err := database.All(ctx, r.db.Reader, func(h *row) []any { return []any{&h.device, database.Time(&h.At), database.JSON(&h.Health.Health)} },
		`SELECT device_id, at, health FROM device_health WHERE device_id IN`+database.Listed, IDsOf(devices))
	healths := make(map[string]*Health, len(rows))
	for i := range rows {
		healths[rows[i].device] = &rows[i].Health
	}
	return healths, err
}

// signalLeft is 0 also for a request from before the clock was set back.
func (r *Registry) signalLeft(device Device) time.Duration {
	if left := device.SignalUntil.Sub(r.now()); left > 0 && left <= signalFor {
		return left
	}
	return 0
}

// AskForSignal has the edge send its signal for the next minutes, and reports whether that took new settings.
func (r *Registry) AskForSignal(ctx context.Context, device Device) (revised bool, err error) {
	if r.signalLeft(device) > signalFor-signalRenewedAfter {
		return false, nil
	}
	return true, r.db.WriteIn(ctx, database.Beside(), func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, `UPDATE devices SET signal_until = ? WHERE id = ?`, r.now().Add(signalFor).UnixMilli(), device.ID); err != nil {
			return err
		}
		return r.revise(ctx, tx, `id = ?`, device.ID)
	})
}

// CountDevices counts those of every organisation by their state: online, silent, parked, new or revoked.
func (r *Registry) CountDevices(ctx context.Context) (map[string]int, error) {
	return database.Counts(ctx, r.db.Reader, []string{"online", "silent", "parked", "new", "revoked"}, `SELECT CASE
		WHEN revoked_at IS NOT NULL THEN 'revoked' WHEN last_seen_at IS NULL THEN 'new' WHEN parked THEN 'parked'
		WHEN last_seen_at < ? THEN 'silent' ELSE 'online' END, count(*) FROM devices GROUP BY 1`, r.now().Add(-r.SilentAfter).UnixMilli())
}
