package history

import (
	"context"
	"errors"
	"time"
)

// ExpireRollUps removes a person's whole hours between two times, with their minutes.
func (s *Store) ExpireRollUps(ctx context.Context, p Person, from, before time.Time) error {
	fromMS, toMS := ceiling(max(from.UnixMilli(), 0), hourMS), floor(before.UnixMilli(), hourMS)
	return errors.Join(
		s.db.DeleteSpan(ctx, "minutes", ofPerson, []any{p.Org, p.ID}, fromMS, toMS),
		s.db.DeleteSpan(ctx, "hours", ofPerson, []any{p.Org, p.ID}, fromMS, toMS))
}
