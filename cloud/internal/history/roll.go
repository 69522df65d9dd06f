package history

import (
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
	// mostProcesses can sum up at the same time.
	mostProcesses = 32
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

const selectMarks = `SELECT org_id, person_id, at, version FROM marks WHERE `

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
	slices.SortFunc(marks, func(a, b storedMark) int { return a.compare(b.mark) })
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
	nowMS := s.now().UnixMilli()
	due, unlock, err := s.lockDue(ctx, nowMS)
	defer unlock()
	if err != nil {
		return false, err
	}
	if due = slices.DeleteFunc(due, func(m storedMark) bool { return !s.writes.claim(m.mark) }); len(due) == 0 {
		return s.backfill(ctx)
	}
	jobs := s.sumUp(ctx, due)
	err = s.db.WriteIn(ctx, database.Beside(), func(tx *sql.Tx) error {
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

// lockDue gives marks that are due, of people whom nobody else is summing up.
func (s *Store) lockDue(ctx context.Context, nowMS int64) (due []storedMark, unlock func(), err error) {
	var unlocks []func()
	unlock = func() {
		for _, unlockOne := range unlocks {
			unlockOne()
		}
	}
	considered := minutesAtOnce
	if s.db.Shared() {
		considered *= mostProcesses
	}
	candidates, err := database.All(ctx, s.db.Reader, markColumns, selectMarks+isDue+` LIMIT ?2`, nowMS, considered)
	var people, orgs []string
	locked, count := map[Person]bool{}, 0
	for i := 0; i < len(candidates) && count < minutesAtOnce && err == nil; i++ {
		p := candidates[i].Person
		if _, tried := locked[p]; !tried {
			var unlockOne func()
			unlockOne, err = s.db.TryLock(ctx, p.lockName())
			if locked[p] = unlockOne != nil; locked[p] {
				unlocks, people, orgs = append(unlocks, unlockOne), append(people, p.ID), append(orgs, string(p.Org))
			}
		}
		if locked[p] {
			count++
		}
	}
	if err == nil && count > 0 { // anew, since only whoever has the lock can rely on a version
		due, err = database.All(ctx, s.db.Reader, markColumns, selectMarks+isDue+` AND org_id IN`+database.Listed+`AND person_id IN`+database.Listed+`LIMIT ?`,
			nowMS, database.AsJSON(orgs), database.AsJSON(people), minutesAtOnce)
	}
	return due, unlock, err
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
	unlock, err := s.lock(ctx, p)
	if err != nil {
		return false, err
	}
	defer unlock()
	marks, err := database.All(ctx, s.db.Reader, markColumns, selectMarks+inRange+` ORDER BY at DESC LIMIT ?5`,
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
	return s.db.WriteIn(ctx, database.Beside(), func(tx *sql.Tx) error { return saveMinutes(ctx, tx, p, minutes) })
}

// Import stores minutes, in order of time, whose readings the series does not hold: as if those had expired.
func (s *Store) Import(ctx context.Context, p Person, minutes []timeline.Minute) error {
	unlock, err := s.lock(ctx, p)
	if err != nil {
		return err
	}
	defer unlock()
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
