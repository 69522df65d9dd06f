package series

import (
	"context"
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
	from, to = Range{From: e.From, To: before}.boundsMS()
	if before.IsZero() {
		return from, from
	}
	return from, to
}

func (s sqliteStore) Expire(ctx context.Context, org registry.Org, e Expiry) error {
	from, phaseTo := e.spanMS(e.PhaseBefore)
	_, to := e.spanMS(e.ReadingsBefore)
	for _, device := range e.Devices {
		if err := s.deleteSpans(ctx, ofDevice, []any{org, device}, from, phaseTo, to); err != nil {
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
		err := s.delete(ctx, measurement, fmt.Sprintf(`"org" = $org AND time >= %dms AND time < %dms`, from, to), map[string]string{"org": string(org)})
		if err != nil {
			return err
		}
	}
	return nil
}
