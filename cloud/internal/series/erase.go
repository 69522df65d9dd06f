package series

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

const (
	// rowsPerErasure keeps each transaction short, since new readings and their alerts wait for it.
	rowsPerErasure = 2000
	// overrunMS covers data that was on its way while a stay ended.
	overrunMS = 3600_000
)

func (s sqliteStore) Erase(ctx context.Context, org registry.Org, person string, stays []registry.Stay) error {
	for _, stay := range stays {
		from, to := Range{From: stay.From, To: stay.To}.boundsMS()
		e := eraser{owner: []any{org, stay.DeviceID, person}, fromMS: from, toMS: to + overrunMS}
		err := errors.Join(e.erase(ctx, s.db, "readings", ""), e.erase(ctx, s.db, "phase", ""))
		for _, kind := range derive.Kinds() {
			err = errors.Join(err, e.erase(ctx, s.models, "model_values", fmt.Sprintf("AND kind = '%s'", kind)))
		}
		if err != nil {
			return err
		}
	}
	return errors.Join(s.db.Scrub(ctx), s.models.Scrub(ctx))
}

// eraser removes the rows of one stay.
type eraser struct {
	// owner is the organisation, the device and the person.
	owner        []any
	fromMS, toMS int64
}

func (e eraser) erase(ctx context.Context, db *database.DB, table, narrower string) error {
	rows := fmt.Sprintf(`FROM %s WHERE org_id = ?1 AND device_id = ?2 %s AND person_id = ?3 AND at BETWEEN ?4 AND ?5`, table, narrower)
	for from := e.fromMS; ; {
		var last sql.NullInt64
		err := db.Reader.QueryRowContext(ctx, `SELECT max(at) FROM (SELECT at `+rows+` ORDER BY at LIMIT ?6)`, append(e.owner, from, e.toMS, rowsPerErasure)...).Scan(&last)
		if err != nil || !last.Valid {
			return err
		}
		if err := db.Exec(ctx, `DELETE `+rows, append(e.owner, from, last.Int64)...); err != nil {
			return err
		}
		from = last.Int64
	}
}

func (s *influxStore) Erase(ctx context.Context, org registry.Org, person string, _ []registry.Stay) error {
	measurements := []string{"farpulse_reading", "farpulse_phase"}
	for _, kind := range derive.Kinds() {
		measurements = append(measurements, measurementOf(kind))
	}
	for _, measurement := range measurements {
		_, err := s.query(ctx, fmt.Sprintf(`DELETE FROM %q WHERE "org" = $org AND "person" = $person`, measurement),
			map[string]string{"org": string(org), "person": person})
		if err != nil {
			return fmt.Errorf("InfluxDB did not delete: %w", err)
		}
	}
	return nil
}
