package series

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// Expiry selects old data of one organisation.
type Expiry struct {
	// Devices are all that it has.
	Devices []string
	// From is included, and the others are not. A zero one of those selects nothing.
	From, PhaseBefore, ReadingsBefore time.Time
}

func (e Expiry) spanMS(before time.Time) (from, to int64) {
	if before.IsZero() {
		return 0, 0
	}
	return Range{From: e.From, To: before}.boundsMS()
}

func (s sqliteStore) Expire(ctx context.Context, org registry.Org, e Expiry) error {
	for _, device := range e.Devices {
		const ofDevice = `org_id = ?1 AND device_id = ?2`
		from, phaseTo := e.spanMS(e.PhaseBefore)
		err := s.db.DeleteSpan(ctx, "phase", ofDevice, org, device, from, phaseTo)
		from, to := e.spanMS(e.ReadingsBefore)
		err = errors.Join(err, s.db.DeleteSpan(ctx, "readings", ofDevice, org, device, from, to))
		for _, kind := range derive.Kinds() {
			err = errors.Join(err, s.models.DeleteSpan(ctx, "model_values", fmt.Sprintf("%s AND kind = '%s'", ofDevice, kind), org, device, from, to))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *influxStore) Expire(ctx context.Context, org registry.Org, e Expiry) error {
	befores := map[string]time.Time{"farpulse_phase": e.PhaseBefore, "farpulse_reading": e.ReadingsBefore}
	for _, kind := range derive.Kinds() {
		befores[measurementOf(kind)] = e.ReadingsBefore
	}
	for measurement, before := range befores {
		from, to := e.spanMS(before)
		if from >= to {
			continue
		}
		_, err := s.query(ctx, fmt.Sprintf(`DELETE FROM %q WHERE "org" = $org AND time >= %dms AND time < %dms`, measurement, from, to),
			map[string]string{"org": string(org)})
		if err != nil {
			return fmt.Errorf("InfluxDB did not delete: %w", err)
		}
	}
	return nil
}
