package escalation

import (
	"cmp"
	"context"
	"database/sql"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

const (
	maxPeriods    = 10_000
	longestPeriod = 90 * 24 * time.Hour
)

// Period is a time in which the alerts of a site, a device or a person are recorded, but nobody is told.
type Period struct {
	SiteID   string    `json:"site_id,omitempty"`
	DeviceID string    `json:"device_id,omitempty"`
	PersonID string    `json:"person_id,omitempty"`
	From     time.Time `json:"from"`
	To       time.Time `json:"to"`
	// Everything holds back a person's critical alerts too.
	Everything bool   `json:"everything"`
	Note       string `json:"note"`
}

// Maintenance is a stored [Period].
type Maintenance struct {
	ID string `json:"id"`
	Period
	Setting registry.Setting `json:"-"`
}

// SettingOf gives the setting of what a period is for.
func (r *Roster) SettingOf(ctx context.Context, org registry.Org, p Period) (registry.Setting, error) {
	switch {
	case given(p.SiteID, p.DeviceID, p.PersonID) != 1:
		return "", registry.Refuse(`give one of "site_id", "device_id" and "person_id"`)
	case p.SiteID != "":
		site, err := r.Registry.Site(ctx, org, p.SiteID)
		return site.Setting, registry.Named(err, "site_id")
	case p.DeviceID != "":
		device, err := r.Registry.Device(ctx, org, p.DeviceID)
		return device.Setting, registry.Named(err, "device_id")
	default:
		person, err := r.Registry.Person(ctx, org, p.PersonID)
		return person.Setting, registry.Named(err, "person_id")
	}
}

// AddMaintenance begins now unless the period says otherwise.
func (r *Roster) AddMaintenance(ctx context.Context, org registry.Org, p Period) (m Maintenance, err error) {
	now := r.Now().UTC().Truncate(time.Millisecond)
	if p.From.Before(now) {
		p.From = now
	}
	if !p.To.After(p.From) || p.To.Sub(p.From) > longestPeriod {
		return m, registry.Refuse(`give a time "to" that lies after "from" and the present, by %.0f days at most`, longestPeriod.Hours()/24)
	}
	m = Maintenance{ID: registry.NewID("m"), Period: p}
	m.Setting, err = r.SettingOf(ctx, org, p)
	if err := cmp.Or(err, registry.CleanNote(&m.Note)); err != nil {
		return m, err
	}
	return m, r.DB.Write(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `DELETE FROM maintenance WHERE to_at <= ?`, now.UnixMilli())
		if err := cmp.Or(err, registry.CheckRoom(ctx, tx, "maintenance", org, maxPeriods)); err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `INSERT INTO maintenance (id, org_id, site_id, device_id, person_id, setting, from_at, to_at, everything, note)
			VALUES (?, ?, nullif(?, ''), nullif(?, ''), nullif(?, ''), ?, ?, ?, ?, ?)`,
			m.ID, org, m.SiteID, m.DeviceID, m.PersonID, m.Setting, m.From.UnixMilli(), m.To.UnixMilli(), m.Everything, m.Note)
		return err
	})
}

// Maintenances lists the periods that are not over, by their start.
func (r *Roster) Maintenances(ctx context.Context, org registry.Org) ([]Maintenance, error) {
	columns := func(m *Maintenance) []any {
		return []any{&m.ID, &m.SiteID, &m.DeviceID, &m.PersonID, &m.Setting, database.Time(&m.From), database.Time(&m.To), &m.Everything, &m.Note}
	}
	return database.All(ctx, r.DB.Reader, columns, `
		SELECT id, coalesce(site_id, ''), coalesce(device_id, ''), coalesce(person_id, ''), setting, from_at, to_at, everything, note
		FROM maintenance WHERE org_id = ? AND to_at > ? ORDER BY from_at, rowid`, org, r.Now().UnixMilli())
}

// EndMaintenance ends a period early.
func (r *Roster) EndMaintenance(ctx context.Context, org registry.Org, id string) error {
	return registry.Remove(ctx, r.DB, "maintenance", org, id)
}

// InMaintenance reports whether an alert is to be held back now. An emergency is a person's critical alert.
func (r *Roster) InMaintenance(ctx context.Context, subject Subject, emergency bool, now time.Time) (bool, error) {
	return registry.First(database.All(ctx, r.DB.Reader, database.OneColumn[bool], `SELECT EXISTS (SELECT 1 FROM maintenance
		WHERE org_id = ?1 AND from_at <= ?2 AND to_at > ?2 AND (everything OR NOT ?3) AND (site_id = ?4 OR device_id = ?5 OR person_id = ?6))`,
		subject.Org, now.UnixMilli(), emergency, subject.SiteID, subject.DeviceID, subject.PersonID))
}
