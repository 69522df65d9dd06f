package history

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/history/timeline"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

const (
	// minutesAtOnce keeps a transaction short, since a new mark waits for it.
	minutesAtOnce = 60
	rowsPerPage   = 5000
	// retryMS after a failure lets other people's minutes go first.
	retryMS = 30_000
	// isDue is also true of what was put off before the clock was set back.
	isDue = `(due_at <= ?1 OR due_at > ?1 + 120000)`
)

// span includes its start, and not its end.
type span struct{ fromMS, toMS int64 }

// devicesOf gives those that may hold a person's data of a span, which includes any whose clock was ahead.
func (s *Store) devicesOf(ctx context.Context, p Person, within span) (devices []string, err error) {
	stays, err := s.registry.Stays(ctx, p.Org, p.ID)
	for _, stay := range stays {
		if stay.From.UnixMilli() < within.toMS && (stay.To.IsZero() || stay.To.UnixMilli()+maxAheadMS > within.fromMS) && !slices.Contains(devices, stay.DeviceID) {
			devices = append(devices, stay.DeviceID)
		}
	}
	return devices, err
}

func (within span) of(p Person, device string) series.Range {
	return series.Range{Device: device, Person: p.ID, From: time.UnixMilli(within.fromMS), To: time.UnixMilli(within.toMS)}
}

// raw reads the series.
func (s *Store) raw(ctx context.Context, p Person, within span) (data timeline.Data, err error) {
	devices, err := s.devicesOf(ctx, p, within)
	for _, device := range devices {
		for page, err := range series.Pages(ctx, s.Store, p.Org, within.of(p, device), rowsPerPage) {
			if err != nil {
				return data, err
			}
			for _, r := range page {
				data.Samples = append(data.Samples, timeline.Sample{Reading: r.Reading, Device: r.Device, Boot: r.Boot, Origin: r.Origin})
			}
		}
		for page, err := range series.ValuePages(ctx, s.Store, p.Org, derive.HRV, within.of(p, device), rowsPerPage) {
			if err != nil {
				return data, err
			}
			for _, v := range slices.DeleteFunc(page, func(v series.Value) bool { return v.RMSSDMS == nil }) {
				data.Variability = append(data.Variability, timeline.Variability{Time: v.Time, Origin: v.Origin, RMSSDMS: *v.RMSSDMS})
			}
		}
	}
	return data, err
}

type storedMark struct {
	mark
	version int64
}

func markColumns(m *storedMark) []any { return []any{&m.Org, &m.ID, &m.atMS, &m.version} }

// job is a run of one person's marked minutes.
type job struct {
	Person
	span
	marks   []storedMark
	minutes []timeline.Minute
	err     error
}

// sumUp reads the series for marks, a run of minutes at a time. It ends with the first job that fails.
func (s *Store) sumUp(ctx context.Context, marks []storedMark) (jobs []*job) {
	slices.SortFunc(marks, func(a, b storedMark) int { return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.atMS, b.atMS)) })
	for _, m := range marks {
		if last := len(jobs) - 1; last < 0 || jobs[last].Person != m.Person || jobs[last].toMS != m.atMS {
			jobs = append(jobs, &job{Person: m.Person, span: span{fromMS: m.atMS}})
		}
		j := jobs[len(jobs)-1]
		j.toMS, j.marks = m.atMS+minuteMS, append(j.marks, m)
	}
	for i, j := range jobs {
		var data timeline.Data
		if data, j.err = s.raw(ctx, j.Person, j.span); j.err != nil {
			return jobs[:i+1]
		}
		j.minutes = timeline.Minutes(data)
	}
	return jobs
}

// Roll sums up some minutes that are due or, if there are none, an hour of an earlier release. It reports whether more may wait.
func (s *Store) Roll(ctx context.Context) (more bool, err error) {
	s.rolling.Lock()
	defer s.rolling.Unlock()
	nowMS := s.now().UnixMilli()
	due, err := database.All(ctx, s.db.Reader, markColumns, `SELECT org_id, person_id, at, version FROM marks WHERE `+isDue+` LIMIT ?2`, nowMS, minutesAtOnce)
	if err != nil {
		return false, err
	}
	if due = slices.DeleteFunc(due, func(m storedMark) bool { return !s.writes.claim(m.mark) }); len(due) == 0 {
		return s.backfill(ctx)
	}
	jobs := s.sumUp(ctx, due)
	err = s.db.Write(ctx, func(tx *sql.Tx) error {
		for _, j := range jobs {
			if err := j.finish(ctx, tx, nowMS); err != nil {
				return err
			}
		}
		return nil
	})
	err = errors.Join(err, jobs[len(jobs)-1].err)
	return err == nil, err
}

func (j *job) finish(ctx context.Context, tx *sql.Tx, nowMS int64) error {
	if j.err != nil {
		_, err := tx.ExecContext(ctx, `UPDATE marks SET due_at = ?5 WHERE `+inRange, j.Org, j.ID, j.fromMS, j.toMS, nowMS+retryMS)
		return err
	}
	if err := saveMinutes(ctx, tx, j.Person, j.minutes); err != nil {
		return err
	}
	return database.Each(ctx, tx, `DELETE FROM marks WHERE `+ofPerson+` AND at = ?3 AND version = ?4`, j.marks,
		func(m *storedMark) []any { return []any{m.Org, m.ID, m.atMS, m.version} })
}

// refresh brings a person's newest marked minutes of a span up to date, and reports whether that leaves
// any out of date. It leaves the marks to [Store.Roll], so that a page that polls costs ingest nothing.
func (s *Store) refresh(ctx context.Context, p Person, within span) (incomplete bool, err error) {
	const mostMinutes = 180
	s.rolling.Lock()
	defer s.rolling.Unlock()
	marks, err := database.All(ctx, s.db.Reader, markColumns, `SELECT org_id, person_id, at, version FROM marks WHERE `+inRange+` ORDER BY at DESC LIMIT ?5`,
		p.Org, p.ID, floor(within.fromMS, minuteMS), within.toMS, mostMinutes+1)
	if err != nil {
		return false, err
	}
	for _, j := range s.sumUp(ctx, marks[:min(len(marks), mostMinutes)]) {
		if j.err != nil {
			return false, j.err
		}
		if err := s.save(ctx, p, j.minutes); err != nil {
			return false, err
		}
	}
	err = s.db.Reader.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM backfill WHERE `+ofPerson+` AND to_at > ?3 AND from_at < ?4)`,
		p.Org, p.ID, within.fromMS, within.toMS).Scan(&incomplete)
	return incomplete || len(marks) > mostMinutes, err
}

func (s *Store) save(ctx context.Context, p Person, minutes []timeline.Minute) error {
	return s.db.Write(ctx, func(tx *sql.Tx) error { return saveMinutes(ctx, tx, p, minutes) })
}

// Import stores minutes, in order of time, whose readings the series does not hold: as if those had expired.
func (s *Store) Import(ctx context.Context, p Person, minutes []timeline.Minute) error {
	s.rolling.Lock()
	defer s.rolling.Unlock()
	return s.save(ctx, p, minutes)
}

// Lag is how far the roll-ups are behind.
type Lag struct {
	// Minutes are marked, and the first of them has been due for Overdue.
	Minutes int
	Overdue time.Duration
	// BackfillPeople have data of an earlier release that is still to be read.
	BackfillPeople int
}

// Lag is for the metrics.
func (s *Store) Lag(ctx context.Context) (lag Lag, err error) {
	var overdueMS int64
	err = s.db.Reader.QueryRowContext(ctx, `SELECT (SELECT count(*) FROM marks), (SELECT coalesce(max(?1 - min(due_at), 0), 0) FROM marks),
		(SELECT count(DISTINCT person_id) FROM backfill)`, s.now().UnixMilli()).Scan(&lag.Minutes, &overdueMS, &lag.BackfillPeople)
	lag.Overdue = time.Duration(overdueMS) * time.Millisecond
	return lag, err
}
