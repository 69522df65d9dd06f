package alert

import (
	"context"

	"github.com/farpulse/farpulse/cloud/internal/baseline"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// restingSums are not yet in the database. They began at first.
type restingSums struct {
	baseline.Day
	first moment
}

// noteResting adds a reading to its person's day.
func (j *judge) noteResting(ctx context.Context, reading wire.Reading, m moment) error {
	if reading.TimeS%baseline.SampleEveryS != 0 || m.person.PersonID == "" {
		return nil
	}
	day, sums := baseline.DayOf(m.at.In(j.zone)), &j.resting
	if sums.Number != day || sums.first.person.PersonID != m.person.PersonID || sums.first.origin != m.origin {
		if err := j.saveResting(ctx); err != nil {
			return err
		}
		*sums = restingSums{Day: baseline.Day{Number: day}, first: m}
	}
	sums.Add(reading)
	return nil
}

// saveResting judges the days before when a new one begins.
func (j *judge) saveResting(ctx context.Context) error {
	sums, m := j.resting, j.resting.first
	if j.resting = (restingSums{}); m.person.PersonID == "" {
		return nil
	}
	key := []any{m.person.PersonID, m.origin, sums.Number}
	added, err := database.All(ctx, j.tx, database.OneColumn[int64], `INSERT INTO resting_days VALUES (?, ?, ?, 0, 0, 0, 0) ON CONFLICT DO NOTHING RETURNING day`, key...)
	if err == nil && sums.Heart.Count+sums.Breath.Count > 0 {
		_, err = j.tx.ExecContext(ctx, `UPDATE resting_days SET (hr_sum, hr_count, rr_sum, rr_count) = (hr_sum + ?4, hr_count + ?5, rr_sum + ?6, rr_count + ?7)
			WHERE person_id = ?1 AND origin = ?2 AND day = ?3`, append(key, sums.Heart.Sum, sums.Heart.Count, sums.Breath.Sum, sums.Breath.Count)...)
	}
	if err != nil || len(added) == 0 {
		return err
	}
	days, err := restingDays(ctx, j.tx, j.device.Org, m.person.PersonID, sums.Number-baseline.LongestMemoryDays)
	for _, drift := range baseline.Judge(j.Registry.RulesFor(j.device, m.person), days[m.origin], sums.Number) {
		const dayS = 24 * 3600 // so that tomorrow's finding overlaps today's
		if condition := (rules.Condition{Rule: drift.Rule, Holds: drift.Holds, Value: drift.Distance, SinceS: m.timeS - drift.Rule.ForS - dayS}); err == nil {
			err = j.weigh(ctx, finding{condition, drift.Reasons}, m)
		}
	}
	return err
}

// RestingDays gives all of a person's days, in order, by the origin of their data.
func (e *Engine) RestingDays(ctx context.Context, org registry.Org, person string) (map[wire.Origin][]baseline.Day, error) {
	return restingDays(ctx, e.DB.Reader, org, person, -1)
}

func restingDays(ctx context.Context, from database.Querier, org registry.Org, person string, firstDay int64) (map[wire.Origin][]baseline.Day, error) {
	type row struct {
		origin wire.Origin
		baseline.Day
	}
	columns := func(r *row) []any {
		return []any{&r.origin, &r.Number, &r.Heart.Sum, &r.Heart.Count, &r.Breath.Sum, &r.Breath.Count}
	}
	rows, err := database.All(ctx, from, columns, `SELECT origin, day, hr_sum, hr_count, rr_sum, rr_count
		FROM resting_days JOIN people ON people.id = person_id WHERE org_id = ? AND person_id = ? AND day >= ? ORDER BY day`, org, person, firstDay)
	days := map[wire.Origin][]baseline.Day{}
	for _, r := range rows {
		days[r.origin] = append(days[r.origin], r.Day)
	}
	return days, err
}
