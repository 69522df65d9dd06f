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
	// Rules is nil while those of the site hold.
	Rules *Overrides `json:"-"`
}

const selectPeople = `SELECT id, name, setting, rules FROM people WHERE org_id = ? AND erased_at IS NULL `

func personColumns(p *Person) []any {
	return []any{&p.ID, &p.Name, &p.Setting, database.JSON(&p.Rules)}
}

// People lists an organisation's people, the oldest entry first.
func (r *Registry) People(ctx context.Context, org Org) ([]Person, error) {
	return database.All(ctx, r.db.Reader, personColumns, selectPeople+`ORDER BY rowid`, org)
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
	return p, r.db.Write(ctx, func(tx *sql.Tx) error { return addPerson(ctx, tx, org, p) })
}

func addPerson(ctx context.Context, tx *sql.Tx, org Org, p Person) error {
	if err := CheckRoom(ctx, tx, "people", org, maxPeople); err != nil {
		return err
	}
	_, err := tx.ExecContext(ctx, `INSERT INTO people (id, org_id, name, setting) VALUES (?, ?, ?, ?)`, p.ID, org, p.Name, p.Setting)
	return err
}
