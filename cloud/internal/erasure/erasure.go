// Package erasure removes a person from every store, and finishes that after a failure or a restart.
package erasure

import (
	"context"
	"errors"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

// settleTime outlasts any write that was under way when an erasure began.
const settleTime = 2 * time.Minute

// Eraser is safe for concurrent use.
type Eraser struct {
	Registry *registry.Registry
	Series   series.Store
	Now      func() time.Time
}

// Erase hides the person at once. If it gives unfinished, that is why some data is left for [Eraser.Finish].
func (e Eraser) Erase(ctx context.Context, org registry.Org, person string) (unfinished, err error) {
	erasure, err := e.Registry.BeginErasure(ctx, org, person)
	if err != nil {
		return nil, err
	}
	return errors.Join(e.eraseSeries(ctx, erasure), e.Registry.Scrub(ctx)), nil
}

func (e Eraser) eraseSeries(ctx context.Context, erasure registry.Erasure) error {
	stays, err := e.Registry.Stays(ctx, erasure.Org, erasure.PersonID)
	if err != nil {
		return err
	}
	return e.Series.Erase(ctx, erasure.Org, erasure.PersonID, stays)
}

// Finish goes over each erasure once more, and then forgets it.
func (e Eraser) Finish(ctx context.Context) error {
	erasures, failures := e.Registry.Erasures(ctx)
	for _, erasure := range erasures {
		if e.Now().Sub(erasure.BegunAt).Abs() < settleTime {
			continue
		}
		err := e.eraseSeries(ctx, erasure)
		if err == nil {
			err = errors.Join(e.Registry.FinishErasure(ctx, erasure), e.Registry.Scrub(ctx))
		}
		failures = errors.Join(failures, err)
	}
	return failures
}
