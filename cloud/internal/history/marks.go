package history

import (
	"cmp"
	"context"
	"database/sql"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

const (
	// settleMS after its end, a live device's minute has arrived whole.
	settleMS = 3000
	// clocksDifferMS is the most by which the clocks of two processes may.
	clocksDifferMS = 1000
	// maxRemembered bounds a cache. A mark that is forgotten is only stored once more.
	maxRemembered = 100_000
)

// mark names a person's minute.
type mark struct {
	Person
	atMS int64
}

func (m mark) compare(other mark) int {
	return cmp.Or(cmp.Compare(m.ID, other.ID), cmp.Compare(m.atMS, other.atMS))
}

// dueMS is at once for a backlog, and within a minute for a clock that is ahead.
func (m mark) dueMS(nowMS int64) int64 {
	return min(max(m.atMS+minuteMS+settleMS, nowMS), nowMS+minuteMS+settleMS)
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
	// marked holds marks that are stored, and that no roll-up here has claimed since. Each is sure to stay until its time.
	marked map[mark]int64
}

func (w *writes) begin(marks markSet) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for m := range marks {
		w.underWay[m]++
	}
}

func (w *writes) end(marks markSet) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for m := range marks {
		if w.underWay[m]--; w.underWay[m] == 0 {
			delete(w.underWay, m)
		}
	}
}

// missing gives the marks that must be stored, in the order in which all processes lock them.
func (w *writes) missing(marks markSet, nowMS int64) (missing []mark) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for m := range marks {
		if untilMS, known := w.marked[m]; !known || untilMS <= nowMS {
			missing = append(missing, m)
		}
	}
	slices.SortFunc(missing, mark.compare)
	return missing
}

func (w *writes) remember(stored []mark, untilMS func(mark) int64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.marked) > maxRemembered {
		clear(w.marked)
	}
	for _, m := range stored {
		w.marked[m] = untilMS(m)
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

// marking runs write once the marks are durable. Another process knows of no write under way here,
// and takes any mark that is due, so such a mark is stored again afterwards.
func (s *Store) marking(ctx context.Context, marks markSet, write func() error) error {
	s.writes.begin(marks)
	defer s.writes.end(marks)
	if err := s.storeMarks(ctx, marks); err != nil {
		return err
	}
	err := write()
	if s.db.Shared() {
		err = cmp.Or(s.storeMarks(ctx, marks), err)
	}
	return err
}

func (s *Store) storeMarks(ctx context.Context, marks markSet) error {
	nowMS := s.now().UnixMilli()
	missing := s.writes.missing(marks, nowMS)
	if len(missing) == 0 {
		return nil
	}
	err := s.db.WriteIn(ctx, database.Beside(), func(tx *sql.Tx) error {
		return database.Each(ctx, tx, `INSERT INTO marks VALUES (?1, ?2, ?3, 1, ?4) ON CONFLICT (org_id, person_id, at)
			DO UPDATE SET version = marks.version + 1, due_at = iif(?4 > ?5, max(marks.due_at, ?4), marks.due_at)`,
			missing, func(m *mark) []any { return []any{m.Org, m.ID, m.atMS, m.dueMS(nowMS), nowMS} })
	})
	if err == nil {
		s.writes.remember(missing, func(m mark) int64 {
			if s.db.Shared() {
				return m.dueMS(nowMS) - clocksDifferMS
			}
			return math.MaxInt64
		})
	}
	return err
}
