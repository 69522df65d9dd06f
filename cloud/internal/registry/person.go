package registry

import (
	"cmp"
	"context"
	"database/sql"

	"github.com/farpulse/farpulse/cloud/internal/database"
)

const maxPeople = 500_000

// Person is a resident or a driver.
type Person struct {
	ID      string  `json:"id"`
	Name    string  `json:"name"`
	Setting Setting `json:"setting"`
	// TimeZone is that of the site of their present or last device, or else the organisation's.
	TimeZone string `json:"time_zone"`
	// Rules is nil while those of the site hold.
	Rules *Overrides `json:"-"`
}

const selectPeople = `SELECT id, name, setting, rules, coalesce(
		(SELECT (SELECT time_zone FROM devices JOIN sites ON sites.id = site_id WHERE devices.id = device_id) FROM assignments AS this WHERE person_id = people.id
			ORDER BY EXISTS (SELECT 1 FROM assignments WHERE device_id = this.device_id AND from_at > this.from_at), from_at DESC LIMIT 1),
		(SELECT time_zone FROM organisations WHERE organisations.id = org_id))
	FROM people WHERE org_id = ? AND erased_at IS NULL `

func personColumns(p *Person) []any {
	return []any{&p.ID, &p.Name, &p.Setting, database.JSON(&p.Rules), &p.TimeZone}
}

// People lists an organisation's people, the oldest entry first.
func (r *Registry) People(ctx context.Context, org Org) ([]Person, error) {
	return database.All(ctx, r.db.Reader, personColumns, selectPeople+`ORDER BY rowid`, org)
}

// PeoplePage gives a page of them.
func (r *Registry) PeoplePage(ctx context.Context, org Org, page Page) ([]Person, error) {
	if page.Limit == 0 {
		return r.People(ctx, org)
	}
	return database.All(ctx, r.db.Reader, personColumns, selectPeople+`AND id > ? ORDER BY id LIMIT ?`, org, page.After, page.Limit)
}

// Everyone gives the organisation of every person, by their id.
func (r *Registry) Everyone(ctx context.Context) (map[string]Org, error) {
	type row struct {
		id  string
		org Org
	}
	rows, err := database.All(ctx, r.db.Reader, func(p *row) []any { return []any{&p.id, &p.org} }, `SELECT id, org_id FROM people WHERE erased_at IS NULL`)
	everyone := make(map[string]Org, len(rows))
	for _, p := range rows {
		everyone[p.id] = p.org
	}
	return everyone, err
}

// Person gives one.
func (r *Registry) Person(ctx context.Context, org Org, id string) (Person, error) {
	return First(database.All(ctx, r.db.Reader, personColumns, selectPeople+`AND id = ?`, org, id))
}

// SavePerson renames a person, or adds one who has no id.
func (r *Registry) SavePerson(ctx context.Context, org Org, p Person) (Person, error) {
	if err := cmp.Or(CleanName(&p.Name, "person"), p.Setting.Normalise()); err != nil {
		return p, err
	}
	if p.ID != "" {
		return p, r.db.Exec(ctx, `UPDATE people SET name = ? WHERE org_id = ? AND id = ? AND erased_at IS NULL`, p.Name, org, p.ID)
	}
	p.ID = NewID("p")
	if err := r.db.WriteIn(ctx, adding(org), func(tx *sql.Tx) error { return addPerson(ctx, tx, org, p) }); err != nil {
		return p, err
	}
	return r.Person(ctx, org, p.ID)
}

func addPerson(ctx context.Context, tx *sql.Tx, org Org, p Person) error {
	if err := CheckRoom(ctx, tx, "people", org, maxPeople); err != nil {
		return err
	}
	_, err := tx.ExecContext(ctx, `INSERT INTO people (id, org_id, name, setting) VALUES (?, ?, ?, ?)`, p.ID, org, p.Name, p.Setting)
	return err
}
