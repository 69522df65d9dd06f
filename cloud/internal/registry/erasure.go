package registry

import (
	"context"
	"database/sql"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
)

// Erasure is a person whose data is being removed.
type Erasure struct {
	Org      Org
	PersonID string
	BegunAt  time.Time
}

// BeginErasure removes a person from the main database, but for the bare id and
// times that the time series are erased by. Data of those times is refused from now on.
func (r *Registry) BeginErasure(ctx context.Context, org Org, person string) (Erasure, error) {
	erasure := Erasure{Org: org, PersonID: person, BegunAt: r.now()}
	return erasure, r.db.Write(ctx, func(tx *sql.Tx) error {
		if _, err := First(database.All(ctx, tx, personColumns, selectPeople+`AND id = ?`, org, person)); err != nil {
			return err
		}
		if err := r.vacate(ctx, tx, org, person, ""); err != nil {
			return err
		}
		_, err := tx.ExecContext(ctx, `UPDATE people SET erased_at = ? WHERE id = ?`, erasure.BegunAt.UnixMilli(), person)
		if err != nil {
			return err
		}
		return purge(ctx, tx, erasure)
	})
}

const theirDevices = `(SELECT device_id FROM assignments WHERE person_id = ?1)`

func purge(ctx context.Context, tx *sql.Tx, e Erasure) error {
	if err := purgeReadings(ctx, tx, e); err != nil {
		return err
	}
	return database.Statements(ctx, tx, []any{e.PersonID},
		// A device that was added with a person of its own has that person's name.
		`UPDATE devices SET name = 'Device ' || substr(id, 3, 6) WHERE id IN `+theirDevices+` AND name = (SELECT name FROM people WHERE id = ?1)`,
		`DELETE FROM device_health WHERE device_id IN `+theirDevices, // it has the strength of their echo
		`UPDATE assignments SET erased = true WHERE person_id = ?1`,
		`UPDATE people SET name = '', rules = NULL WHERE id = ?1`,
		`UPDATE audit SET detail = '' WHERE person_id = ?1`,
		`DELETE FROM alerts WHERE person_id = ?1`, `DELETE FROM resting_days WHERE person_id = ?1`, `DELETE FROM relatives WHERE person_id = ?1`,
		`DELETE FROM policies WHERE person_id = ?1`, `DELETE FROM maintenance WHERE person_id = ?1`)
}

// Erasures lists those of any organisation that are not finished.
func (r *Registry) Erasures(ctx context.Context) ([]Erasure, error) {
	return database.All(ctx, r.db.Reader, func(e *Erasure) []any { return []any{&e.Org, &e.PersonID, database.Time(&e.BegunAt)} },
		`SELECT org_id, id, erased_at FROM people WHERE erased_at IS NOT NULL`)
}

// FinishErasure removes what was still on its way at the beginning, and then the id itself.
func (r *Registry) FinishErasure(ctx context.Context, e Erasure) error {
	return r.db.Write(ctx, func(tx *sql.Tx) error {
		if err := purge(ctx, tx, e); err != nil {
			return err
		}
		_, err := tx.ExecContext(ctx, `DELETE FROM people WHERE id = ?`, e.PersonID)
		return err
	})
}

// Scrub leaves nothing that was erased in the database's files.
func (r *Registry) Scrub(ctx context.Context) error { return r.db.Scrub(ctx) }
