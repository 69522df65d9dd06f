package registry

import (
	"context"
	"database/sql"
	"slices"
	"strings"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/shared/wire"
)

// Latest is the newest that a device has sent.
type Latest struct {
	Boot   string      `json:"boot"`
	Origin wire.Origin `json:"origin"`
	// Reading is nil until there is one.
	Reading    *wire.Reading `json:"reading,omitempty"`
	ReceivedAt time.Time     `json:"received_at"`
	// Seq is that of the reading's message, and Goodbye names the newest goodbye.
	Seq     uint64 `json:"seq,omitempty"`
	Goodbye struct {
		Boot string `json:"boot"`
		Seq  uint64 `json:"seq"`
	} `json:"goodbye,omitzero"`
}

// Parked is true of a vehicle that has said goodbye since its latest reading.
func (d Device) Parked() bool {
	return d.Setting == Vehicle && d.Latest.Goodbye.Boot == d.Latest.Boot && d.Latest.Goodbye.Seq > d.Latest.Seq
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

// Sighting is what a device sent just now, in the order in which it came.
type Sighting struct {
	Device   *Device
	Messages []wire.Data
}

// MarkSeen notes that a device sent these messages just now.
func MarkSeen(ctx context.Context, tx *sql.Tx, device Device, messages []wire.Data, now time.Time) error {
	return MarkAllSeen(ctx, tx, []Sighting{{&device, messages}}, now)
}

// MarkAllSeen is [MarkSeen] for many.
func MarkAllSeen(ctx context.Context, tx *sql.Tx, sightings []Sighting, now time.Time) error {
	// A client that never claims its code goes on with the code's secret.
	err := database.Each(ctx, tx, `UPDATE devices SET last_seen_at = ?, latest = ?, parked = ?,
		code_expires_at = iif(secret = ?, NULL, code_expires_at) WHERE id = ?`, sightings, func(s *Sighting) []any {
		device := *s.Device
		device.Latest = device.Latest.after(s.Messages, now)
		return []any{now.UnixMilli(), database.AsJSON(device.Latest), device.Parked(), []byte(device.Secret), device.ID}
	})
	if err != nil {
		return err
	}
	return noteHealth(ctx, tx, sightings, now)
}

// Hold keeps other processes from judging devices until the transaction ends,
// and brings up to date what one of them may have heard since the devices were read.
func (r *Registry) Hold(ctx context.Context, tx *sql.Tx, devices []Device) error {
	if !r.db.Shared() {
		return nil
	}
	held, err := database.All(ctx, tx, func(d *Device) []any { return []any{&d.ID, database.Time(&d.LastSeen), database.JSON(&d.Latest)} },
		`SELECT id, last_seen_at, latest FROM devices WHERE id IN`+database.Listed+`ORDER BY id`+r.db.Locking(), IDsOf(devices))
	for i := range devices {
		if at, found := slices.BinarySearchFunc(held, devices[i].ID, func(d Device, id string) int { return strings.Compare(d.ID, id) }); found {
			devices[i].LastSeen, devices[i].Latest = held[at].LastSeen, held[at].Latest
		}
	}
	return err
}

func (l Latest) after(messages []wire.Data, now time.Time) Latest {
	latest := l
	for _, message := range messages {
		if latest.Reading == nil {
			latest.Boot, latest.Origin = message.Boot, message.Origin
		}
		for _, reading := range message.Readings {
			if latest.yieldsTo(message.Boot, reading) {
				latest = Latest{Boot: message.Boot, Origin: message.Origin, Reading: &reading, ReceivedAt: now, Seq: message.Seq, Goodbye: latest.Goodbye}
			}
		}
		// One of an older boot, repeated, must not unpark the vehicle.
		if said := &latest.Goodbye; message.Goodbye && (message.Boot == latest.Boot || said.Boot != latest.Boot) && (message.Boot != said.Boot || message.Seq > said.Seq) {
			said.Boot, said.Seq = message.Boot, message.Seq
		}
	}
	return latest
}
