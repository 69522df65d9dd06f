package registry

import (
	"context"
	"database/sql"
	"encoding/json"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/shared/wire"
)

// purgeReadings removes what the devices' columns of JSON hold of a person.
func purgeReadings(ctx context.Context, tx *sql.Tx, e Erasure) error {
	all, err := stays(ctx, tx, e.Org, e.PersonID)
	if err != nil {
		return err
	}
	theirs := func(device string, at time.Time) bool {
		return slices.ContainsFunc(all, func(s Stay) bool {
			return s.DeviceID == device && !at.Before(s.From) && (s.To.IsZero() || at.Before(s.To))
		})
	}
	err = rewrite(ctx, tx, e.PersonID, `SELECT id, '', 0, latest FROM devices WHERE id IN `, `UPDATE devices SET latest = ?4 WHERE id = ?1`,
		func(device string, latest *Latest) bool {
			reading := latest.Reading
			latest.Reading = nil
			return reading != nil && theirs(device, reading.Time)
		})
	if err != nil {
		return err
	}
	err = rewrite(ctx, tx, e.PersonID, `SELECT device_id, boot, seq, message FROM held_messages WHERE device_id IN `,
		`UPDATE held_messages SET message = ?4 WHERE device_id = ?1 AND boot = ?2 AND seq = ?3`,
		func(device string, message *wire.Data) bool {
			count := len(message.Readings)
			message.Readings = slices.DeleteFunc(message.Readings, func(r wire.Reading) bool { return theirs(device, r.Time) })
			return len(message.Readings) < count
		})
	if err != nil {
		return err
	}
	return rewrite(ctx, tx, e.PersonID, `SELECT device_id, boot, 0, lanes FROM streams WHERE device_id IN `,
		`UPDATE streams SET lanes = ?4 WHERE device_id = ?1 AND boot = ?2`,
		func(_ string, lanes *[]map[string]json.RawMessage) (changed bool) {
			for _, lane := range *lanes {
				if person, known := lane["person"]; !known || string(person) == `"`+e.PersonID+`"` {
					delete(lane, "person")
					lane["rules"], changed = json.RawMessage(`{"v":1}`), true
				}
			}
			return changed
		})
}

// rewrite reads a device, a boot, a seq and JSON from each row of a person's devices, and stores the JSON that change reports as changed.
func rewrite[T any](ctx context.Context, tx *sql.Tx, person, query, update string, change func(device string, value *T) bool) error {
	type row struct {
		device, boot string
		seq          int64
		value        T
	}
	rows, err := database.All(ctx, tx, func(r *row) []any { return []any{&r.device, &r.boot, &r.seq, database.JSON(&r.value)} }, query+theirDevices, person)
	if err != nil {
		return err
	}
	var changed []row
	for _, r := range rows {
		if change(r.device, &r.value) {
			changed = append(changed, r)
		}
	}
	return database.Each(ctx, tx, update, changed, func(r *row) []any { return []any{r.device, r.boot, r.seq, database.AsJSON(r.value)} })
}
