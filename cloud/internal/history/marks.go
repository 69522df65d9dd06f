package history

import (
	"context"
	"database/sql"
	"sync"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

const (
	// settleMS after its end, a live device's minute has arrived whole.
	settleMS = 3000
	// maxRemembered bounds a cache. A mark that is forgotten is only stored once more.
	maxRemembered = 100_000
)

// mark names a person's minute.
type mark struct {
	Person
	atMS int64
}

type markSet map[mark]bool

func (m markSet) add(org registry.Org, person string, at time.Time) {
	if person != series.Nobody {
		m[mark{Person{org, person}, floor(at.UnixMilli(), minuteMS)}] = true
	}
}

func floor(value, step int64) int64 { return value - (value%step+step)%step }

func ceiling(value, step int64) int64 { return floor(value+step-1, step) }

// writes lets a live device store a mark once a minute, and not with each reading.
type writes struct {
	mu       sync.Mutex
	underWay map[mark]int
	// marked holds marks that are stored, and that no roll-up has claimed since.
	marked markSet
}

// begin gives the marks that must be stored.
func (w *writes) begin(marks markSet) (missing []mark) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for m := range marks {
		if w.underWay[m]++; !w.marked[m] {
			missing = append(missing, m)
		}
	}
	return missing
}

func (w *writes) end(marks markSet, stored []mark) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.marked) > maxRemembered {
		clear(w.marked)
	}
	for _, m := range stored {
		w.marked[m] = true
	}
	for m := range marks {
		if w.underWay[m]--; w.underWay[m] == 0 {
			delete(w.underWay, m)
		}
	}
}

// claim fails while the minute is being written. After it, any write raises the mark's version.
func (w *writes) claim(m mark) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.underWay[m] > 0 {
		return false
	}
	delete(w.marked, m)
	return true
}

// marking runs write once the marks are durable.
func (s *Store) marking(ctx context.Context, marks markSet, write func() error) error {
	missing := s.writes.begin(marks)
	if err := s.storeMarks(ctx, missing); err != nil {
		s.writes.end(marks, nil)
		return err
	}
	defer s.writes.end(marks, missing)
	return write()
}

func (s *Store) storeMarks(ctx context.Context, marks []mark) error {
	if len(marks) == 0 {
		return nil
	}
	nowMS := s.now().UnixMilli()
	return s.db.Write(ctx, func(tx *sql.Tx) error {
		return database.Each(ctx, tx, `INSERT INTO marks VALUES (?, ?, ?, 1, ?) ON CONFLICT DO UPDATE SET version = version + 1`, marks, func(m *mark) []any {
			// A backlog is due at once, and a clock that is ahead within a minute.
			return []any{m.Org, m.ID, m.atMS, min(max(m.atMS+minuteMS+settleMS, nowMS), nowMS+minuteMS+settleMS)}
		})
	})
}
