package registry

import (
	"context"
	"database/sql"
	"encoding/json"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

// Latest is the newest that a device has sent.
type Latest struct {
	Boot   string      `json:"boot"`
	Origin wire.Origin `json:"origin"`
	// Reading is nil until there is one.
	Reading    *wire.Reading `json:"reading,omitempty"`
	ReceivedAt time.Time     `json:"received_at"`
}

// yieldsTo keeps a backlog from replacing what is newer, and a clock that ran
// ahead from hiding the boots after it.
func (l Latest) yieldsTo(boot string, reading wire.Reading) bool {
	switch {
	case l.Reading == nil:
		return true
	case boot == l.Boot:
		return reading.TimeS > l.Reading.TimeS
	default:
		return reading.Time.After(l.Reading.Time) || reading.Time.After(l.ReceivedAt)
	}
}

// MarkSeen notes that a device sent these messages just now.
func MarkSeen(ctx context.Context, tx *sql.Tx, device Device, messages []wire.Data, now time.Time) error {
	latest := device.Latest
	for _, message := range messages {
		if latest.Reading == nil {
			latest.Boot, latest.Origin = message.Boot, message.Origin
		}
		for _, reading := range message.Readings {
			if latest.yieldsTo(message.Boot, reading) {
				latest = Latest{Boot: message.Boot, Origin: message.Origin, Reading: &reading, ReceivedAt: now}
			}
		}
	}
	text, err := json.Marshal(latest)
	if err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, `UPDATE devices SET last_seen_at = ?, latest = ? WHERE org_id = ? AND id = ?`,
		now.UnixMilli(), string(text), device.Org, device.ID)
	return err
}
