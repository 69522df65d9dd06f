package history

import (
	"context"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/baseline"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/history/timeline"
)

// Usual gives a person's usual ranges beside anything that ends at a time, whose location is the site's.
// They come from the days before the last night, so that no night is held against itself,
// and from the most real origin that the person has had, so that no made-up range lies under real rates.
func (s *Store) Usual(ctx context.Context, p Person, end time.Time) (baseline.Usual, error) {
	var origins timeline.Origins
	err := s.db.Reader.QueryRowContext(ctx, `SELECT coalesce(`+originsSum+`, 0) FROM hours WHERE `+ofPerson, p.Org, p.ID).Scan(&origins)
	if err != nil {
		return baseline.Usual{}, err
	}
	zone := end.Location()
	if now := s.now(); now.Before(end) {
		end = now
	}
	from, to := baseline.UsualDays(timeline.LastNight(end, zone).From().In(zone))
	samples, err := database.All(ctx, s.db.Reader, func(m *baseline.Sample) []any { return []any{database.Time(&m.Time), &m.HRBPM, &m.RRPerMin} },
		`SELECT at, hr_sum / nullif(hr_count, 0), rr_sum / nullif(rr_count, 0) FROM minutes
		WHERE `+inRange+` AND at % ?5 = 0 AND origins = ?6 AND hr_count + rr_count > 0`,
		p.Org, p.ID, from.UnixMilli(), to.UnixMilli(), baseline.UsualEvery.Milliseconds(), int(origins.MostReal()))
	for i := range samples {
		samples[i].Time = samples[i].Time.In(zone)
	}
	return baseline.UsualOf(samples), err
}
