package registry

import (
	"cmp"
	"context"
	"crypto/rand"
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/shared/wire"
)

const maxNameRunes = 100

// Setting says where a device is mounted.
type Setting string

// The settings.
const (
	Home    Setting = "home"
	Vehicle Setting = "vehicle"
)

// Assignment gives a device's readings to a person, from a time until the next assignment.
type Assignment struct {
	FromMS     int64  `json:"from_ms"`
	PersonID   string `json:"person_id"`
	PersonName string `json:"person_name"`
}

// Device is one edge.
type Device struct {
	ID      string
	Org     Org
	Name    string
	Setting Setting
	Secret  wire.Secret
	// Method is empty until someone chooses one.
	Method           wire.Method
	SettingsRevision uint64
	// Model is the cloud's model that reads it, and empty until someone chooses one.
	Model string
	// Assignments are in order of time, and never empty.
	Assignments []Assignment
	// LastSeen is by the cloud's clock, and zero if the device has never sent data.
	LastSeen time.Time
	Latest   Latest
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

const selectDevices = `
	SELECT id, org_id, name, setting, secret, method, settings_revision, model, last_seen_at, latest,
		(SELECT json_group_array(json_object('from_ms', from_at, 'person_id', person_id, 'person_name', people.name) ORDER BY from_at)
		FROM assignments JOIN people ON people.id = person_id WHERE device_id = devices.id)
	FROM devices `

func deviceColumns(d *Device) []any {
	return []any{
		&d.ID, &d.Org, &d.Name, &d.Setting, (*[]byte)(&d.Secret), &d.Method, &d.SettingsRevision, &d.Model,
		database.Time(&d.LastSeen), database.JSON(&d.Latest), database.JSON(&d.Assignments),
	}
}

// AddDevice makes a device, and a person of the same name for it to watch.
func (r *Registry) AddDevice(ctx context.Context, org Org, name string, setting Setting) (Device, error) {
	name, setting = strings.TrimSpace(name), cmp.Or(setting, Home)
	if name == "" || utf8.RuneCountInString(name) > maxNameRunes || strings.ContainsFunc(name, unicode.IsControl) {
		return Device{}, InputError(fmt.Sprintf(`give the device a "name" of 1 to %d characters on one line`, maxNameRunes))
	}
	if setting != Home && setting != Vehicle {
		return Device{}, InputError(fmt.Sprintf("setting %.32q is unknown; use %q or %q", setting, Home, Vehicle))
	}
	device, person, secret := NewID("d"), NewID("p"), make([]byte, wire.SecretBytes)
	_, _ = rand.Read(secret) // never fails
	err := r.db.Write(ctx, func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, `INSERT INTO people (id, org_id, name) VALUES (?, ?, ?)`, person, org, name); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `INSERT INTO devices (id, org_id, name, setting, secret, created_at) VALUES (?, ?, ?, ?, ?, ?)`,
			device, org, name, setting, secret, r.now().UnixMilli()); err != nil {
			return err
		}
		// From the start of time, since a replay is stamped before the device existed.
		_, err := tx.ExecContext(ctx, `INSERT INTO assignments (device_id, from_at, person_id) VALUES (?, 0, ?)`, device, person)
		return err
	})
	if err != nil {
		return Device{}, err
	}
	return r.Device(ctx, org, device)
}

// Devices lists an organisation's devices, the oldest first.
func (r *Registry) Devices(ctx context.Context, org Org) ([]Device, error) {
	return database.All(ctx, r.db.Reader, deviceColumns, selectDevices+`WHERE org_id = ? ORDER BY created_at, rowid`, org)
}

// Device gives one device of an organisation.
func (r *Registry) Device(ctx context.Context, org Org, id string) (Device, error) {
	return first(database.All(ctx, r.db.Reader, deviceColumns, selectDevices+`WHERE org_id = ? AND id = ?`, org, id))
}

// Identify gives the device of any organisation that a message or a login claims to be from.
func (r *Registry) Identify(ctx context.Context, id string) (Device, error) {
	return first(database.All(ctx, r.db.Reader, deviceColumns, selectDevices+`WHERE id = ?`, id))
}

// WithSettings lists the ids of the devices, of any organisation, that have settings to receive.
func (r *Registry) WithSettings(ctx context.Context) ([]string, error) {
	return database.All(ctx, r.db.Reader, database.OneColumn[string], `SELECT id FROM devices WHERE settings_revision > 0`)
}

// SetMethod chooses the heart-rate method that a device shows.
func (r *Registry) SetMethod(ctx context.Context, org Org, id string, method wire.Method) (Device, error) {
	if !slices.Contains(wire.Methods(), method) {
		return Device{}, InputError(fmt.Sprintf("method %.32q is unknown; use one of %v", method, wire.Methods()))
	}
	// Revisions follow the clock, so that they still rise after a backup is restored.
	err := r.db.Exec(ctx, `UPDATE devices SET method = ?, settings_revision = max(settings_revision + 1, ?) WHERE org_id = ? AND id = ?`,
		method, r.now().UnixMilli(), org, id)
	if err != nil {
		return Device{}, err
	}
	return r.Device(ctx, org, id)
}

// SetModel chooses the cloud's model that reads a device. The caller knows which there are.
func (r *Registry) SetModel(ctx context.Context, org Org, id, model string) (Device, error) {
	if err := r.db.Exec(ctx, `UPDATE devices SET model = ? WHERE org_id = ? AND id = ?`, model, org, id); err != nil {
		return Device{}, err
	}
	return r.Device(ctx, org, id)
}
