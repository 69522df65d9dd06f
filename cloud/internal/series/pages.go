package series

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// Pages gives all the readings of a range, by time and then boot, holding one
// page in memory. It yields at least once, and stops after an error.
func Pages(ctx context.Context, store Store, org registry.Org, within Range, pageSize int) iter.Seq2[[]Reading, error] {
	return pages(within, pageSize, func(rest Range) ([]Reading, error) { return store.FirstReadings(ctx, org, rest, pageSize) })
}

// ValuePages is [Pages] for one kind of the values of models.
func ValuePages(ctx context.Context, store Store, org registry.Org, kind derive.Kind, within Range, pageSize int) iter.Seq2[[]Value, error] {
	return pages(within, pageSize, func(rest Range) ([]Value, error) { return store.FirstValues(ctx, org, kind, rest, pageSize) })
}

// PhasePages is [Pages] for phase.
func PhasePages(ctx context.Context, store Store, org registry.Org, within Range, pageSize int) iter.Seq2[[]Phase, error] {
	return pages(within, pageSize, func(rest Range) ([]Phase, error) { return store.FirstPhase(ctx, org, rest, pageSize) })
}

// OfPerson gives the pages of a person's stays within the times of a range, one stay after the other.
func OfPerson[T any](person string, stays []registry.Stay, times Range, pagesOf func(Range) iter.Seq2[[]T, error]) iter.Seq2[[]T, error] {
	from, to := times.From, times.To
	return func(yield func([]T, error) bool) {
		for _, stay := range stays {
			within := Range{Device: stay.DeviceID, Person: person, From: stay.From, To: stay.To}
			if from.After(within.From) {
				within.From = from
			}
			if !to.IsZero() && (within.To.IsZero() || to.Before(within.To)) {
				within.To = to
			}
			if !within.To.IsZero() && !within.To.After(within.From) {
				continue
			}
			for page, err := range pagesOf(within) {
				if !yield(page, err) || err != nil {
					return
				}
			}
		}
		yield(nil, nil)
	}
}

// Place names a row: by its device, its time, and a name among the rows of that time. The zero value is before every row.
type Place struct {
	Device string
	Time   time.Time
	Name   string
}

// Row is a row that knows its place.
type Row interface{ Place() Place }

// Place makes it a [Row].
func (r Reading) Place() Place { return Place{r.Device, r.Time, r.Boot} }

// Place makes it a [Row].
func (p Phase) Place() Place { return Place{p.Device, p.Time, p.Boot} }

// Place makes it a [Row].
func (v Value) Place() Place {
	return Place{v.Device, v.Time, v.Boot + " " + v.Model + " " + v.ModelVersion}
}

func (p Place) compare(other Place) int {
	return cmp.Or(p.Time.Compare(other.Time), cmp.Compare(p.Name, other.Name))
}

// Covers reports whether a row of the same device is this one, or comes before it.
func (p Place) Covers(row Place) bool { return row.Device == p.Device && row.compare(p) <= 0 }

// Onward narrows a range to the place's instant and what follows.
func (p Place) Onward(within Range) Range {
	if p.Time.After(within.From) {
		within.From = p.Time
	}
	return within
}

// StaysOnward gives what [OfPerson] has yet to go through when it is at the place.
func (p Place) StaysOnward(stays []registry.Stay) []registry.Stay {
	if p.Device == "" {
		return stays
	}
	for i, stay := range slices.Backward(stays) {
		if stay.DeviceID == p.Device && !stay.From.After(p.Time) {
			stay.From = p.Time
			return append([]registry.Stay{stay}, stays[i+1:]...)
		}
	}
	return nil
}

func pages[T Row](within Range, pageSize int, first func(Range) ([]T, error)) iter.Seq2[[]T, error] {
	return func(yield func([]T, error) bool) {
		for rest := within; ; {
			page, err := first(rest)
			slices.SortFunc(page, func(a, b T) int { return a.Place().compare(b.Place()) })
			if err != nil || len(page) < pageSize {
				yield(page, err)
				return
			}
			// The limit may have split the rows of the last instant: leave them all to the next page.
			rest.From = page[len(page)-1].Place().Time
			page = slices.DeleteFunc(page, func(row T) bool { return row.Place().Time.Equal(rest.From) })
			if len(page) == 0 {
				yield(nil, fmt.Errorf("%d or more rows have the time %s; ask for a range without it", pageSize, rest.From))
				return
			}
			if !yield(page, nil) {
				return
			}
		}
	}
}
