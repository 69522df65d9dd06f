package series

import (
	"context"
	"database/sql"
	"slices"
	"strings"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

func valueNames(kind derive.Kind) []string {
	return append([]string{"device_id", "kind", "at", "boot", "model", "model_version", "person_id", "origin", "time_s"}, kind.Measures()...)
}

func valueColumns(v *Value) []any {
	columns := []any{&v.Device, &v.Kind, database.Time(&v.Time), &v.Boot, &v.Model, &v.ModelVersion, &v.Person, &v.Origin, &v.TimeS}
	for _, field := range v.Fields() {
		if field.Word != nil {
			columns = append(columns, field.Word)
		} else {
			columns = append(columns, field.Number)
		}
	}
	return columns
}

func (s sqliteStore) WriteValues(ctx context.Context, org registry.Org, values []Value) error {
	row := func(v *Value) []any {
		cells := []any{org, v.Device, v.Kind, v.Time.UnixMilli(), v.Boot, v.Model, v.ModelVersion, v.Person, v.Origin, v.TimeS}
		for _, field := range v.Fields() {
			if field.Word != nil {
				cells = append(cells, *field.Word)
			} else {
				cells = append(cells, *field.Number)
			}
		}
		return cells
	}
	return s.models.Write(ctx, func(tx *sql.Tx) error {
		for _, kind := range derive.Kinds() {
			names := valueNames(kind)
			insert := `INSERT OR IGNORE INTO model_values (org_id, ` + strings.Join(names, ", ") + `) VALUES (?` + strings.Repeat(",?", len(names)) + `)`
			ofKind := slices.DeleteFunc(slices.Clone(values), func(v Value) bool { return v.Kind != kind })
			if err := database.Each(ctx, tx, insert, ofKind, row); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s sqliteStore) FirstValues(ctx context.Context, org registry.Org, kind derive.Kind, within Range, limit int) ([]Value, error) {
	columns := func(v *Value) []any {
		v.Kind = kind
		return valueColumns(v)
	}
	from, to := within.boundsMS()
	return database.All(ctx, s.models.Reader, columns,
		`SELECT `+strings.Join(valueNames(kind), ", ")+` FROM model_values `+inRange+` AND kind = ?7 ORDER BY at LIMIT ?8`,
		org, within.Device, from, to, within.Boot, within.Person, kind, limit)
}
