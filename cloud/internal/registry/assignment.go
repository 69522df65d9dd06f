package registry

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
)

// Assignment gives a device's readings to a person, from a time until the next assignment.
type Assignment struct {
	FromMS int64 `json:"from_ms"`
	// PersonID is empty while the device has nobody.
	PersonID   string `json:"person_id"`
	PersonName string `json:"person_name"`
	// Erased means that no data of this time is to be kept.
	Erased bool `json:"erased"`
	// Rules are the person's own, if any.
	Rules *Overrides `json:"rules"`
}

// AssignmentAt says whom the device watched at a time.
func (d Device) AssignmentAt(at time.Time) Assignment {
	for _, assignment := range slices.Backward(d.Assignments) {
		if assignment.FromMS <= at.UnixMilli() {
			return assignment
		}
	}
	return d.Assignments[0]
}

// Current is the latest assignment.
func (d Device) Current() Assignment { return d.Assignments[len(d.Assignments)-1] }

// Stay is a person's time with one device. To is zero while it lasts.
type Stay struct {
	DeviceID string    `json:"device_id"`
	From     time.Time `json:"from"`
	To       time.Time `json:"to,omitzero"`
}

// Stays lists a person's assignments in order of time.
func (r *Registry) Stays(ctx context.Context, org Org, person string) ([]Stay, error) {
	return stays(ctx, r.db.Reader, org, person)
}

func stays(ctx context.Context, from database.Querier, org Org, person string) ([]Stay, error) {
	return database.All(ctx, from, func(s *Stay) []any { return []any{&s.DeviceID, database.Time(&s.From), database.Time(&s.To)} }, `
		SELECT device_id, from_at, (SELECT min(from_at) FROM assignments WHERE device_id = this.device_id AND from_at > this.from_at)
		FROM assignments AS this JOIN people ON people.id = person_id WHERE org_id = ? AND person_id = ? ORDER BY from_at, device_id`, org, person)
}

// Assign gives a device to a person from now on, or to nobody. Unless
// keepOthers is set, the person's other devices are left with nobody.
func (r *Registry) Assign(ctx context.Context, device Device, person string, keepOthers bool) (Device, error) {
	err := r.db.Write(ctx, func(tx *sql.Tx) error {
		if err := checkPerson(ctx, tx, device.Org, person, device.Setting); err != nil {
			return err
		}
		if !keepOthers {
			if err := r.vacate(ctx, tx, device.Org, person, device.ID); err != nil {
				return err
			}
		}
		return r.assign(ctx, tx, device.ID, person)
	})
	if err != nil {
		return Device{}, err
	}
	return r.Device(ctx, device.Org, device.ID)
}

func checkPerson(ctx context.Context, tx *sql.Tx, org Org, id string, setting Setting) error {
	if id == "" {
		return nil
	}
	person, err := First(database.All(ctx, tx, personColumns, selectPeople+`AND id = ?`, org, id))
	if err == nil && person.Setting != setting {
		return Refuse("the person's setting is %q, but the device's is %q", person.Setting, setting)
	}
	return Named(err, "person_id")
}

// vacate ends a person's stays with every device but one.
func (r *Registry) vacate(ctx context.Context, tx *sql.Tx, org Org, person, keptDevice string) error {
	all, err := stays(ctx, tx, org, person)
	for _, stay := range all {
		if err == nil && stay.To.IsZero() && stay.DeviceID != keptDevice {
			err = r.assign(ctx, tx, stay.DeviceID, "")
		}
	}
	return err
}

// assign always begins after the last assignment, even if the clock was set back.
func (r *Registry) assign(ctx context.Context, tx *sql.Tx, device, person string) error {
	_, err := tx.ExecContext(ctx, `INSERT INTO assignments (device_id, from_at, person_id)
		SELECT ?1, max(?2, from_at + 1), nullif(?3, '')
		FROM (SELECT * FROM assignments WHERE device_id = ?1 ORDER BY from_at DESC LIMIT 1) AS last WHERE coalesce(person_id, '') != ?3`,
		device, r.now().UnixMilli(), person)
	if err != nil {
		return err
	}
	return r.revise(ctx, tx, `id = ?`, device)
}
