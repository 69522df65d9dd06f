package history

import (
	"context"
	"database/sql"
	"errors"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/history/timeline"
)

// recentMS of everyone are filled in before the older time of anyone.
const recentMS = 8 * dayMS

// stretch is time of a person that has yet to be read.
type stretch struct {
	Person
	span
}

// planBackfill notes, when the file is new, that the series may hold anything of anyone.
func (s *Store) planBackfill(ctx context.Context) error {
	var begun bool
	if err := s.db.Reader.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM begun)`).Scan(&begun); err != nil || begun {
		return err
	}
	people, err := s.registry.Everyone(ctx)
	if err != nil {
		return err
	}
	nowMS := floor(s.now().UnixMilli(), hourMS)
	var stretches []stretch
	for id, org := range people {
		p := Person{org, id}
		stretches = append(stretches, stretch{p, span{0, nowMS - recentMS}}, stretch{p, span{nowMS - recentMS, nowMS + maxAheadMS}})
	}
	return s.db.Write(ctx, func(tx *sql.Tx) error {
		first, err := database.All(ctx, tx, database.OneColumn[int64], `INSERT INTO begun SELECT ? WHERE NOT EXISTS (SELECT 1 FROM begun) RETURNING at`, nowMS)
		if len(first) == 0 {
			return err
		}
		return database.Each(ctx, tx, `INSERT INTO backfill (org_id, person_id, from_at, to_at) VALUES (?, ?, ?, ?)`, stretches,
			func(t *stretch) []any { return []any{t.Org, t.ID, t.fromMS, t.toMS} })
	})
}

// backfill sums up the next hour with data of one stretch.
func (s *Store) backfill(ctx context.Context) (more bool, err error) {
	nowMS := s.now().UnixMilli()
	due, err := database.All(ctx, s.db.Reader, func(t *stretch) []any { return []any{&t.Org, &t.ID, &t.fromMS, &t.toMS} },
		`SELECT org_id, person_id, from_at, to_at FROM backfill WHERE `+isDue+` ORDER BY to_at DESC LIMIT 1`, nowMS)
	if len(due) == 0 {
		return false, err
	}
	t := due[0]
	unlock, err := s.db.TryLock(ctx, t.lockName())
	if unlock == nil {
		return false, err
	}
	defer unlock()
	const itself = ` WHERE ` + ofPerson + ` AND to_at = ?3`
	hourStartMS, err := s.firstHour(ctx, t)
	if err == nil && hourStartMS >= t.toMS {
		return true, s.db.Exec(ctx, `DELETE FROM backfill`+itself, t.Org, t.ID, t.toMS)
	}
	var data timeline.Data
	if err == nil {
		data, err = s.raw(ctx, t.Person, span{hourStartMS, hourStartMS + hourMS})
	}
	if err != nil {
		return false, errors.Join(err, s.db.Exec(ctx, `UPDATE backfill SET due_at = ?4`+itself, t.Org, t.ID, t.toMS, nowMS+retryMS))
	}
	return true, s.db.WriteIn(ctx, database.Beside(), func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, `UPDATE backfill SET from_at = ?4`+itself, t.Org, t.ID, t.toMS, hourStartMS+hourMS); err != nil {
			return err
		}
		return saveMinutes(ctx, tx, t.Person, timeline.Minutes(data))
	})
}

// firstHour gives the start of the stretch's first hour with a reading, or else the stretch's end.
func (s *Store) firstHour(ctx context.Context, t stretch) (atMS int64, err error) {
	devices, err := s.devicesOf(ctx, t.Person, t.span)
	atMS = t.toMS
	for _, device := range devices {
		first, err := s.FirstReadings(ctx, t.Org, span{t.fromMS, atMS}.of(t.Person, device), 1)
		if err != nil {
			return 0, err
		}
		if len(first) > 0 {
			atMS = floor(first[0].Time.UnixMilli(), hourMS)
		}
	}
	return atMS, err
}
