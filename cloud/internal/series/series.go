// Package series stores readings and phase, in SQLite or in InfluxDB.
package series

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

// ErrTooOld means that the store's retention period ends after some of the data.
var ErrTooOld = errors.New("older than the store's retention period")

// Source says whose data it is and where it came from.
type Source struct {
	Device string
	Person string
	Boot   string
	Origin wire.Origin
}

// Reading is a stored reading. Device, boot and the millisecond of its time name it.
type Reading struct {
	Source
	wire.Reading
}

// Phase is a stored piece of phase, named as a [Reading] is.
type Phase struct {
	Source
	wire.Phase
}

// Batch is what one write holds.
type Batch struct {
	Readings []Reading
	Phase    []Phase
}

// Range selects the data of one device. From is included and To is not. A zero time sets no bound.
type Range struct {
	Device   string
	From, To time.Time
}

// boundsMS gives the range in the stores' unit, within the times that both can hold.
func (r Range) boundsMS() (from, to int64) {
	const endMS = 9e12 // in 2255
	ceiling := func(at time.Time) int64 { return min(max(at.Add(time.Millisecond-1).UnixMilli(), 0), endMS) }
	if r.To.IsZero() {
		return ceiling(r.From), endMS
	}
	return ceiling(r.From), ceiling(r.To)
}

// Store is a time-series store. It is safe for concurrent use.
type Store interface {
	// Write returns once the batch is durable. Writing it again changes nothing.
	Write(ctx context.Context, org registry.Org, batch Batch) error
	// FirstReadings gives the earliest readings of a range, in order of time.
	FirstReadings(ctx context.Context, org registry.Org, within Range, limit int) ([]Reading, error)
	// LastPhase gives the latest pieces of one boot that start in a range, in order of time.
	LastPhase(ctx context.Context, org registry.Org, within Range, boot string, limit int) ([]Phase, error)
	Ping(ctx context.Context) error
	Close() error
}

// Pages gives all the readings of a range, by time and then boot, holding one
// page in memory. It yields at least once, and stops after an error.
func Pages(ctx context.Context, store Store, org registry.Org, within Range, pageSize int) iter.Seq2[[]Reading, error] {
	return func(yield func([]Reading, error) bool) {
		for rest := within; ; {
			page, err := store.FirstReadings(ctx, org, rest, pageSize)
			slices.SortFunc(page, func(a, b Reading) int { return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(a.Boot, b.Boot)) })
			if err != nil || len(page) < pageSize {
				yield(page, err)
				return
			}
			// The limit may have split the readings of the last instant: leave them all to the next page.
			rest.From = page[len(page)-1].Time
			page = slices.DeleteFunc(page, func(r Reading) bool { return r.Time.Equal(rest.From) })
			if len(page) == 0 {
				yield(nil, fmt.Errorf("%d or more readings have the time %s; ask for a range without it", pageSize, rest.From))
				return
			}
			if !yield(page, nil) {
				return
			}
		}
	}
}
