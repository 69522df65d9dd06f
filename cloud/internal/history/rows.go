package history

import (
	"context"
	"database/sql"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/history/timeline"
)

const (
	ofPerson = `org_id = ?1 AND person_id = ?2`
	inRange  = ofPerson + ` AND at >= ?3 AND at < ?4`

	summaryNames = `origins, seen_s, still_s, moving_s, absent_s, fault_s, hr_count, hr_sum, hr_low, hr_high,
		rr_count, rr_sum, rr_low, rr_high, rmssd_count, rmssd_sum, rmssd_low, rmssd_high, longest_pause_s`
	originsSum = `max(origins & 1) | max(origins & 2) | max(origins & 4)`
	// summarySums is [timeline.Summary.Merge] in SQL.
	summarySums = originsSum + `, sum(seen_s), sum(still_s), sum(moving_s), sum(absent_s), sum(fault_s),
		sum(hr_count), sum(hr_sum), min(hr_low), max(hr_high), sum(rr_count), sum(rr_sum), min(rr_low), max(rr_high),
		sum(rmssd_count), sum(rmssd_sum), min(rmssd_low), max(rmssd_high), max(longest_pause_s)`
)

// orZero scans a number, and leaves 0 for NULL.
type orZero float64

func (n *orZero) Scan(value any) error {
	number, _ := value.(float64) // the tables are strict
	*n = orZero(number)
	return nil
}

func bucketColumns(b *timeline.Bucket) []any {
	columns := append(make([]any, 0, 22), database.Time(&b.Time), &b.Origins, &b.SeenS, &b.StillS, &b.MovingS, &b.AbsentS, &b.FaultS)
	for _, rate := range []*timeline.Rate{&b.Heart, &b.Breath, &b.RMSSD} {
		columns = append(columns, &rate.Count, &rate.Sum, (*orZero)(&rate.Low), (*orZero)(&rate.High))
	}
	return append(columns, &b.LongestPauseS)
}

func minuteCells(p Person, m *timeline.Minute) []any {
	cells := []any{p.Org, p.ID, m.Time.UnixMilli(), int(m.Origins), m.SeenS, m.StillS, m.MovingS, m.AbsentS, m.FaultS}
	for _, rate := range []timeline.Rate{m.Heart, m.Breath, m.RMSSD} {
		if rate.Count == 0 {
			cells = append(cells, 0, 0.0, nil, nil)
		} else {
			cells = append(cells, rate.Count, rate.Sum, rate.Low, rate.High)
		}
	}
	return append(cells, m.LongestPauseS, m.Seconds[:], strings.Join(m.Devices, " "))
}

func (s *Store) minutes(ctx context.Context, p Person, within span) ([]timeline.Minute, error) {
	type row struct {
		timeline.Bucket
		seconds []byte
		devices string
	}
	rows, err := database.All(ctx, s.db.Reader, func(r *row) []any { return append(bucketColumns(&r.Bucket), &r.seconds, &r.devices) },
		`SELECT at, `+summaryNames+`, seconds, devices FROM minutes WHERE `+inRange+` ORDER BY at`, p.Org, p.ID, within.fromMS, within.toMS)
	minutes := make([]timeline.Minute, len(rows))
	for i, r := range rows {
		minutes[i] = timeline.Minute{Bucket: r.Bucket, Devices: strings.Fields(r.devices)}
		copy(minutes[i].Seconds[:], r.seconds)
	}
	return minutes, err
}

// MinutePages gives every minute that is kept of a person, in order of time. It stops after an error.
func (s *Store) MinutePages(ctx context.Context, p Person) iter.Seq2[[]timeline.Bucket, error] {
	return func(yield func([]timeline.Bucket, error) bool) {
		for fromMS := int64(0); ; {
			page, err := database.All(ctx, s.db.Reader, bucketColumns,
				`SELECT at, `+summaryNames+` FROM minutes WHERE `+ofPerson+` AND at >= ?3 ORDER BY at LIMIT ?4`, p.Org, p.ID, fromMS, rowsPerPage)
			if !yield(page, err) || err != nil || len(page) == 0 {
				return
			}
			fromMS = page[len(page)-1].Time.UnixMilli() + minuteMS
		}
	}
}

// sums gives buckets of whole minutes or hours.
func (s *Store) sums(ctx context.Context, p Person, within span, stepMS int64) ([]timeline.Bucket, error) {
	table := "minutes"
	if stepMS%hourMS == 0 {
		table = "hours"
	}
	return database.All(ctx, s.db.Reader, bucketColumns,
		fmt.Sprintf(`SELECT at - at %% ?5, %s FROM %s WHERE %s GROUP BY 1 ORDER BY 1`, summarySums, table, inRange), p.Org, p.ID, within.fromMS, within.toMS, stepMS)
}

func replacing(names string) string {
	return ` ON CONFLICT (org_id, person_id, at) DO UPDATE SET (` + names + `) = (excluded.` + strings.Join(strings.Fields(names), " excluded.") + `)`
}

// saveMinutes takes them in order of time. The series only grows until something
// expires it, so a minute that has lost seconds there keeps its roll-up.
func saveMinutes(ctx context.Context, tx *sql.Tx, p Person, minutes []timeline.Minute) error {
	const columns = 24
	insert := `INSERT INTO minutes VALUES (?` + strings.Repeat(", ?", columns-1) + `)` + replacing(summaryNames+`, seconds, devices`) +
		` WHERE excluded.seen_s >= minutes.seen_s`
	if err := database.Each(ctx, tx, insert, minutes, func(m *timeline.Minute) []any { return minuteCells(p, m) }); err != nil {
		return err
	}
	var hoursMS []int64
	for i := range minutes {
		hoursMS = append(hoursMS, floor(minutes[i].Time.UnixMilli(), hourMS))
	}
	return database.Each(ctx, tx, `INSERT INTO hours SELECT ?1, ?2, ?3, `+summarySums+` FROM minutes WHERE `+inRange+replacing(summaryNames), slices.Compact(hoursMS),
		func(atMS *int64) []any { return []any{p.Org, p.ID, *atMS, *atMS + hourMS} })
}
