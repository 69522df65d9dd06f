package registry

import (
	"cmp"
	"context"
	"database/sql"

	"github.com/farpulse/farpulse/cloud/internal/database"
)

const maxSites = 10_000

// Setting tells homes and their residents from vehicles and their drivers.
type Setting string

// The settings.
const (
	Home    Setting = "home"
	Vehicle Setting = "vehicle"
)

// Normalise makes an empty setting [Home], and refuses an unknown one.
func (s *Setting) Normalise() error {
	if *s = cmp.Or(*s, Home); *s != Home && *s != Vehicle {
		return Refuse("setting %.32q is unknown; use %q or %q", *s, Home, Vehicle)
	}
	return nil
}

// Site is a care home or a fleet.
type Site struct {
	ID       string  `json:"id"`
	Name     string  `json:"name"`
	Setting  Setting `json:"setting"`
	TimeZone string  `json:"time_zone"`
	// Rules is nil while the preset holds.
	Rules *Overrides `json:"-"`
}

const selectSites = `SELECT id, name, setting, time_zone, rules FROM sites WHERE org_id = ? `

func siteColumns(s *Site) []any {
	return []any{&s.ID, &s.Name, &s.Setting, &s.TimeZone, database.JSON(&s.Rules)}
}

// Sites lists an organisation's sites, the oldest first.
func (r *Registry) Sites(ctx context.Context, org Org) ([]Site, error) {
	return database.All(ctx, r.db.Reader, siteColumns, selectSites+`ORDER BY rowid`, org)
}

// Site gives one.
func (r *Registry) Site(ctx context.Context, org Org, id string) (Site, error) {
	return First(database.All(ctx, r.db.Reader, siteColumns, selectSites+`AND id = ?`, org, id))
}

// SaveSite changes a site's name and zone, or adds it if it has no id. Without a zone it gets the organisation's.
func (r *Registry) SaveSite(ctx context.Context, org Org, s Site) (Site, error) {
	owner, err := r.Organisation(ctx, org)
	s.TimeZone = cmp.Or(s.TimeZone, owner.TimeZone)
	if err := cmp.Or(err, CleanName(&s.Name, "site"), s.Setting.Normalise(), checkZone(s.TimeZone)); err != nil {
		return s, err
	}
	err = r.db.Write(ctx, func(tx *sql.Tx) error {
		if s.ID == "" {
			if err := CheckRoom(ctx, tx, "sites", org, maxSites); err != nil {
				return err
			}
			s.ID = NewID("s")
		}
		_, err := tx.ExecContext(ctx, `INSERT INTO sites (id, org_id, name, setting, time_zone) VALUES (?1, ?2, ?3, ?4, ?5)
			ON CONFLICT (id) DO UPDATE SET (name, time_zone) = (?3, ?5) WHERE sites.org_id = ?2`, s.ID, org, s.Name, s.Setting, s.TimeZone)
		if err != nil {
			return err
		}
		return r.revise(ctx, tx, `site_id = ?`, s.ID)
	})
	return s, err
}

// RemoveSite removes a site whose devices have been moved or revoked, with its policies.
func (r *Registry) RemoveSite(ctx context.Context, org Org, id string) error {
	return r.db.Write(ctx, func(tx *sql.Tx) error {
		inUse, err := database.All(ctx, tx, database.OneColumn[string], `SELECT id FROM devices WHERE site_id = ? AND revoked_at IS NULL LIMIT 1`, id)
		if len(inUse) > 0 || err != nil {
			return cmp.Or(err, Refuse("the site still has devices; move or revoke them first"))
		}
		return database.Statements(ctx, tx, []any{org, id},
			`UPDATE devices SET site_id = NULL WHERE org_id = ?1 AND site_id = ?2`, `DELETE FROM sites WHERE org_id = ?1 AND id = ?2`)
	})
}

func checkSite(ctx context.Context, tx *sql.Tx, org Org, id string, setting Setting) error {
	if id == "" {
		return nil
	}
	site, err := First(database.All(ctx, tx, siteColumns, selectSites+`AND id = ?`, org, id))
	if err == nil && site.Setting != setting {
		return Refuse("the site's setting is %q, but the device's is %q", site.Setting, setting)
	}
	return Named(err, "site_id")
}
