package registry

import (
	"cmp"
	"context"
	"database/sql"

	"github.com/farpulse/farpulse/cloud/internal/database"
)

// Org names an organisation. Nothing of one is visible to another.
type Org string

// DefaultOrg is the organisation that every install starts with. Its administrators operate the server.
const DefaultOrg Org = "default"

// Organisation is a care provider or a fleet operator.
type Organisation struct {
	ID   Org    `json:"id"`
	Name string `json:"name"`
	// TimeZone is that of devices without a site.
	TimeZone             string `json:"time_zone"`
	DispatchersSeeVitals bool   `json:"dispatchers_see_vitals"`
}

const selectOrganisations = `SELECT id, name, time_zone, dispatchers_see_vitals FROM organisations `

func organisationColumns(o *Organisation) []any {
	return []any{&o.ID, &o.Name, &o.TimeZone, &o.DispatchersSeeVitals}
}

// Organisations lists them all, the oldest first.
func (r *Registry) Organisations(ctx context.Context) ([]Organisation, error) {
	return database.All(ctx, r.db.Reader, organisationColumns, selectOrganisations+`ORDER BY rowid`)
}

// Organisation gives one.
func (r *Registry) Organisation(ctx context.Context, org Org) (Organisation, error) {
	return First(database.All(ctx, r.db.Reader, organisationColumns, selectOrganisations+`WHERE id = ?`, org))
}

// Normalise cleans an organisation, or says what is wrong with it.
func (o *Organisation) Normalise() error {
	o.TimeZone = cmp.Or(o.TimeZone, "UTC")
	return cmp.Or(CleanName(&o.Name, "organisation"), checkZone(o.TimeZone))
}

// SaveOrganisation changes an organisation, or adds it if it has no id.
func (r *Registry) SaveOrganisation(ctx context.Context, o Organisation) (Organisation, error) {
	if err := o.Normalise(); err != nil {
		return o, err
	}
	o.ID = cmp.Or(o.ID, Org(NewID("o")))
	return o, r.db.Write(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `INSERT INTO organisations (id, name, time_zone, dispatchers_see_vitals) VALUES (?1, ?2, ?3, ?4)
			ON CONFLICT (id) DO UPDATE SET (name, time_zone, dispatchers_see_vitals) = (?2, ?3, ?4)`, o.ID, o.Name, o.TimeZone, o.DispatchersSeeVitals)
		if err != nil {
			return err
		}
		return r.revise(ctx, tx, `org_id = ? AND site_id IS NULL`, o.ID)
	})
}
