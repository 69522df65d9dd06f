package series

import (
	"context"
	"errors"
	"fmt"

	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

const (
	ofDevice = `org_id = ?1 AND device_id = ?2`
	// overrunMS covers data that was on its way while a stay ended.
	overrunMS = 3600_000
)

func (s sqliteStore) Erase(ctx context.Context, org registry.Org, person string, stays []registry.Stay) error {
	for _, stay := range stays {
		from, to := Range{From: stay.From, To: stay.To}.boundsMS()
		to += overrunMS + 1
		err := s.deleteSpans(ctx, ofDevice+` AND person_id = ?3`, []any{org, stay.DeviceID, person}, from, to, to)
		if err != nil {
			return err
		}
	}
	return errors.Join(s.db.Scrub(ctx), s.models.Scrub(ctx))
}

// deleteSpans removes an owner's phase until before one time, and readings and values until before another.
func (s sqliteStore) deleteSpans(ctx context.Context, where string, owner []any, fromMS, phaseToMS, toMS int64) error {
	err := errors.Join(s.db.DeleteSpan(ctx, "readings", where, owner, fromMS, toMS), s.db.DeleteSpan(ctx, "phase", where, owner, fromMS, phaseToMS))
	for _, kind := range derive.Kinds() {
		err = errors.Join(err, s.models.DeleteSpan(ctx, "model_values", fmt.Sprintf("%s AND kind = '%s'", where, kind), owner, fromMS, toMS))
	}
	return err
}

func (s *influxStore) Erase(ctx context.Context, org registry.Org, person string, _ []registry.Stay) error {
	measurements := []string{"farpulse_reading", "farpulse_phase"}
	for _, kind := range derive.Kinds() {
		measurements = append(measurements, measurementOf(kind))
	}
	for _, measurement := range measurements {
		err := s.delete(ctx, measurement, `"org" = $org AND "person" = $person`, map[string]string{"org": string(org), "person": person})
		if err != nil {
			return err
		}
	}
	return nil
}
