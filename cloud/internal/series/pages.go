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

// ordered is a row that knows its place: a time, and a name among the rows of that time.
type ordered interface{ place() (time.Time, string) }

func (r Reading) place() (time.Time, string) { return r.Time, r.Boot }

func (p Phase) place() (time.Time, string) { return p.Time, p.Boot }

func (v Value) place() (time.Time, string) { return v.Time, v.Boot + " " + v.Model }

func compare[T ordered](a, b T) int {
	aTime, aName := a.place()
	bTime, bName := b.place()
	return cmp.Or(aTime.Compare(bTime), cmp.Compare(aName, bName))
}

func pages[T ordered](within Range, pageSize int, first func(Range) ([]T, error)) iter.Seq2[[]T, error] {
	return func(yield func([]T, error) bool) {
		for rest := within; ; {
			page, err := first(rest)
			slices.SortFunc(page, compare)
			if err != nil || len(page) < pageSize {
				yield(page, err)
				return
			}
			// The limit may have split the rows of the last instant: leave them all to the next page.
			rest.From, _ = page[len(page)-1].place()
			page = slices.DeleteFunc(page, func(row T) bool {
				at, _ := row.place()
				return at.Equal(rest.From)
			})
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
