package series

import (
	"context"
	"fmt"

	"github.com/influxdata/influxdb-client-go/v2/api/write"

	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

func measurementOf(kind derive.Kind) string { return "farpulse_model_" + string(kind) }

func (s *influxStore) WriteValues(ctx context.Context, org registry.Org, values []Value) error {
	points := make([]*write.Point, len(values))
	for i, v := range values {
		names, fields := tags(org, v.Source), map[string]any{"time_s": v.TimeS}
		names["model"], names["model_version"] = v.Model, v.ModelVersion
		for _, field := range v.Fields() {
			if field.Word != nil && *field.Word != "" {
				fields[field.Name] = *field.Word
			} else if field.Word == nil && *field.Number != nil {
				fields[field.Name] = **field.Number
			}
		}
		points[i] = write.NewPoint(measurementOf(v.Kind), names, fields, v.Time)
	}
	return s.writePoints(ctx, points)
}

func (s *influxStore) FirstValues(ctx context.Context, org registry.Org, kind derive.Kind, within Range, limit int) ([]Value, error) {
	clause, params := where(org, within)
	values, err := queryRows[Value](ctx, s, fmt.Sprintf(`SELECT * FROM %q %s ORDER BY time ASC LIMIT %d`, measurementOf(kind), clause, limit), params)
	for i := range values {
		values[i].Kind = kind
	}
	return values, err
}
