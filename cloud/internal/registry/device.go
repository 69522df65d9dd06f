package registry

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/shared/wire"
)

const maxDevices = 200_000

// Device is one edge.
type Device struct {
	ID      string
	Org     Org
	Name    string
	Setting Setting
	// Site has no id if the device belongs to none, and then the organisation's time zone.
	Site    Site
	Secret  wire.Secret
	Code    Code
	Revoked bool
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
	// SignalUntil is when the last request for its signal ends.
	SignalUntil time.Time
}

const selectDevices = `
	SELECT d.id, d.org_id, d.name, d.setting, secret, code_secret, code_key, code_expires_at, revoked_at IS NOT NULL,
		method, settings_revision, model, last_seen_at, latest, signal_until,
		coalesce(sites.id, ''), coalesce(sites.name, ''), coalesce(sites.time_zone, organisations.time_zone), sites.rules
	FROM devices AS d JOIN organisations ON organisations.id = d.org_id LEFT JOIN sites ON sites.id = site_id `

func deviceColumns(d *Device) []any {
	return []any{
		&d.ID, &d.Org, &d.Name, &d.Setting, (*[]byte)(&d.Secret), (*[]byte)(&d.Code.Secret), &d.Code.Key, database.Time(&d.Code.ExpiresAt), &d.Revoked,
		&d.Method, &d.SettingsRevision, &d.Model, database.Time(&d.LastSeen), database.JSON(&d.Latest), database.Time(&d.SignalUntil),
		&d.Site.ID, &d.Site.Name, &d.Site.TimeZone, database.JSON(&d.Site.Rules),
	}
}

// devices gives those of a condition. Their assignments are read afterwards, so are never older than their revision.
func (r *Registry) devices(ctx context.Context, condition string, args ...any) ([]Device, error) {
	devices, err := database.All(ctx, r.db.Reader, deviceColumns, selectDevices+condition, args...)
	if len(devices) == 0 {
		return devices, err
	}
	byID := make(map[string]*Device, len(devices))
	for i := range devices {
		byID[devices[i].ID] = &devices[i]
	}
	type row struct {
		device string
		Assignment
	}
	rows, err := database.All(ctx, r.db.Reader, func(a *row) []any {
		return []any{&a.device, &a.FromMS, &a.PersonID, &a.PersonName, &a.Erased, database.JSON(&a.Rules)}
	}, `SELECT device_id, from_at, coalesce(people.id, ''), coalesce(people.name, ''), erased, people.rules
		FROM assignments LEFT JOIN people ON people.id = person_id AND NOT erased
		WHERE device_id IN`+database.Listed+`ORDER BY device_id, from_at`, IDsOf(devices))
	if err != nil {
		return nil, err
	}
	for _, a := range rows {
		byID[a.device].Assignments = append(byID[a.device].Assignments, a.Assignment)
	}
	return devices, nil
}

// IDsOf is the argument of [database.Listed] for devices.
func IDsOf(devices []Device) any {
	ids := make([]string, len(devices))
	for i := range devices {
		ids[i] = devices[i].ID
	}
	return database.AsJSON(ids)
}

// NewDevice is what a device is made from.
type NewDevice struct {
	Name string
	// Setting, if empty, is that of the site or the person.
	Setting Setting
	SiteID  string
	// PersonID is nil for a new person of the device's name, and empty for nobody.
	PersonID *string
	// CodeLife is how long the enrolment code can be used; 0 is the default.
	CodeLife time.Duration
}

// AddDevice makes a device with an enrolment code.
func (r *Registry) AddDevice(ctx context.Context, org Org, n NewDevice) (Device, error) {
	id := NewID("d")
	err := r.db.WriteIn(ctx, adding(org), func(tx *sql.Tx) error {
		if n.Setting == "" {
			n.Setting, _ = First(database.All(ctx, tx, database.OneColumn[Setting], // what is missing is refused below
				`SELECT setting FROM sites WHERE org_id = ?1 AND id = ?2 UNION ALL SELECT setting FROM people WHERE org_id = ?1 AND id = ?3`, org, n.SiteID, n.PersonID))
		}
		err := cmp.Or(CleanName(&n.Name, "device"), n.Setting.Normalise(),
			checkSite(ctx, tx, org, n.SiteID, n.Setting), CheckRoom(ctx, tx, "devices", org, maxDevices))
		if err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `INSERT INTO devices (id, org_id, name, setting, site_id, secret, created_at) VALUES (?, ?, ?, ?, nullif(?, ''), ?, ?)`,
			id, org, n.Name, n.Setting, n.SiteID, randomSecret(), r.now().UnixMilli()); err != nil {
			return err
		}
		return cmp.Or(r.issueCode(ctx, tx, id, n.CodeLife), assignFirst(ctx, tx, org, id, n))
	})
	if err != nil {
		return Device{}, err
	}
	return r.Device(ctx, org, id)
}

// adding keeps an organisation's count of devices and people true, without holding up any that are there.
func adding(org Org) database.Turn { return database.After("adding " + string(org)) }

// assignFirst does so from the start of time, since a replay is stamped before the device existed.
func assignFirst(ctx context.Context, tx *sql.Tx, org Org, device string, n NewDevice) (err error) {
	if n.PersonID == nil {
		n.PersonID = new(NewID("p"))
		err = addPerson(ctx, tx, org, Person{ID: *n.PersonID, Name: n.Name, Setting: n.Setting})
	} else {
		err = checkPerson(ctx, tx, org, *n.PersonID, n.Setting)
	}
	if err == nil {
		_, err = tx.ExecContext(ctx, `INSERT INTO assignments (device_id, from_at, person_id) VALUES (?, 0, nullif(?, ''))`, device, *n.PersonID)
	}
	return err
}

// Devices lists an organisation's devices, the oldest first.
func (r *Registry) Devices(ctx context.Context, org Org) ([]Device, error) {
	return r.devices(ctx, `WHERE d.org_id = ? ORDER BY created_at, d.rowid`, org)
}

// DevicePage gives a page of them.
func (r *Registry) DevicePage(ctx context.Context, org Org, page Page) ([]Device, error) {
	if page.Limit == 0 {
		return r.Devices(ctx, org)
	}
	return r.devices(ctx, `WHERE d.org_id || '' = ? AND d.id > ? ORDER BY d.id LIMIT ?`, org, page.After, page.Limit)
}

// SiteDevices lists the devices of a site.
func (r *Registry) SiteDevices(ctx context.Context, org Org, site string) ([]Device, error) {
	return r.devices(ctx, `WHERE site_id = ? AND d.org_id || '' = ?`, site, org)
}

// Device gives one device of an organisation.
func (r *Registry) Device(ctx context.Context, org Org, id string) (Device, error) {
	return First(r.devices(ctx, `WHERE d.org_id = ? AND d.id = ?`, org, id))
}

// Identify gives the device of any organisation that a message or a login claims to be from.
func (r *Registry) Identify(ctx context.Context, id string) (Device, error) {
	return First(r.devices(ctx, `WHERE d.id = ?`, id))
}

// IdentifyAll is [Registry.Identify] for many. It leaves out the ids that are unknown.
func (r *Registry) IdentifyAll(ctx context.Context, ids []string) ([]Device, error) {
	return r.devices(ctx, `WHERE d.id IN`+database.Listed, database.AsJSON(ids))
}

// DeviceChange holds what is to change. The caller knows which models there are.
type DeviceChange struct {
	Name   *string      `json:"name"`
	SiteID *string      `json:"site_id"`
	Method *wire.Method `json:"method"`
	Model  *string      `json:"model"`
}

// ChangeDevice changes nothing unless all of the change is good.
func (r *Registry) ChangeDevice(ctx context.Context, device Device, change DeviceChange) (Device, error) {
	err := r.db.Write(ctx, func(tx *sql.Tx) (err error) {
		if change.Method != nil && !slices.Contains(wire.Methods(), *change.Method) {
			return Refuse("method %.32q is unknown; use one of %v", *change.Method, wire.Methods())
		}
		if change.Name != nil {
			err = CleanName(change.Name, "device")
		}
		if err == nil && change.SiteID != nil {
			err = checkSite(ctx, tx, device.Org, *change.SiteID, device.Setting)
		}
		if err == nil {
			_, err = tx.ExecContext(ctx, `UPDATE devices SET name = coalesce(?, name), site_id = nullif(coalesce(?, site_id), ''),
				method = coalesce(?, method), model = coalesce(?, model) WHERE id = ?`, change.Name, change.SiteID, change.Method, change.Model, device.ID)
		}
		if err != nil {
			return err
		}
		return r.revise(ctx, tx, `id = ?`, device.ID)
	})
	if err != nil {
		return Device{}, err
	}
	return r.Device(ctx, device.Org, device.ID)
}
