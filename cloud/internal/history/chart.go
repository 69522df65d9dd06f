package history

import (
	"context"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/history/timeline"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// longestRawMS is the longest range that is read from the series itself.
const longestRawMS = 3 * hourMS

// Chart is a person's history in equal steps.
type Chart struct {
	// From and To are those asked for, widened to whole steps.
	From, To time.Time
	StepS    int64
	Origins  timeline.Origins
	Buckets  []timeline.Bucket
	// Incomplete tells that some stored readings are not summed up yet.
	Incomplete bool
}

func (within span) widened(stepMS int64) span {
	return span{floor(within.fromMS, stepMS), ceiling(within.toMS, stepMS)}
}

// stepFor gives the shortest round step, from leastMS on, of which a span holds no more than points.
func stepFor(within span, points int, leastMS int64) (stepMS int64) {
	const minute, hour = 60, 3600
	for _, stepS := range []int64{
		1, 2, 5, 10, 15, 30, minute, 2 * minute, 5 * minute, 10 * minute, 15 * minute, 30 * minute, hour, 2 * hour, 3 * hour, 4 * hour, 6 * hour, 12 * hour,
	} {
		if stepMS = stepS * 1000; stepMS >= leastMS && within.toMS-within.fromMS <= stepMS*int64(points) {
			return stepMS
		}
	}
	return ceiling(within.toMS-within.fromMS, dayMS*int64(points)) / int64(points)
}

// Chart gives a range in as many steps as points, or fewer; one more if its ends cut steps.
func (s *Store) Chart(ctx context.Context, p Person, from, to time.Time, points int) (chart Chart, err error) {
	asked := span{from.UnixMilli(), to.UnixMilli()}
	stepMS := stepFor(asked, points, 0)
	if stepMS < minuteMS && asked.toMS-asked.fromMS <= longestRawMS {
		if chart, whole, err := s.fineChart(ctx, p, asked, stepMS); whole || err != nil {
			return chart, err
		}
	}
	stepMS = stepFor(asked, points, minuteMS)
	within := asked.widened(stepMS)
	incomplete, err := s.refresh(ctx, p, within)
	if err != nil {
		return Chart{}, err
	}
	buckets, err := s.sums(ctx, p, within, stepMS)
	chart = chartOf(within, stepMS, buckets)
	chart.Incomplete = incomplete
	return chart, err
}

// fineChart is not whole if the series has lost seconds that the roll-ups know of.
func (s *Store) fineChart(ctx context.Context, p Person, asked span, stepMS int64) (chart Chart, whole bool, err error) {
	within, minutes := asked.widened(stepMS), asked.widened(minuteMS)
	var rolledS int // before the series, which may grow meanwhile
	err = s.db.Reader.QueryRowContext(ctx, `SELECT coalesce(sum(seen_s), 0) FROM minutes WHERE `+inRange, p.Org, p.ID, minutes.fromMS, minutes.toMS).Scan(&rolledS)
	if err != nil {
		return chart, false, err
	}
	data, err := s.raw(ctx, p, minutes)
	var buckets []timeline.Bucket
	for _, b := range timeline.Buckets(data, stepMS/1000) {
		if rolledS -= b.SeenS; b.Time.UnixMilli() >= within.fromMS && b.Time.UnixMilli() < within.toMS {
			buckets = append(buckets, b)
		}
	}
	return chartOf(within, stepMS, buckets), rolledS <= 0, err
}

func chartOf(within span, stepMS int64, buckets []timeline.Bucket) Chart {
	chart := Chart{From: time.UnixMilli(within.fromMS).UTC(), To: time.UnixMilli(within.toMS).UTC(), StepS: stepMS / 1000, Buckets: buckets}
	for i := range buckets {
		chart.Origins |= buckets[i].Origins
	}
	return chart
}

// Minutes gives those that begin in a range, in order of time. incomplete is as in a [Chart].
func (s *Store) Minutes(ctx context.Context, p Person, from, to time.Time) (minutes []timeline.Minute, incomplete bool, err error) {
	within := span{from.UnixMilli(), to.UnixMilli()}
	if incomplete, err = s.refresh(ctx, p, within); err != nil {
		return nil, false, err
	}
	minutes, err = s.minutes(ctx, p, within)
	return minutes, incomplete, err
}

// The last hour of a [Trend].
const (
	TrendSteps = 12
	TrendStepS = 300
)

// Trend holds a person's mean rates, with nil for a step without one.
type Trend struct {
	PersonID string               `json:"person_id"`
	Origins  timeline.Origins     `json:"origins"`
	HRBPM    [TrendSteps]*float64 `json:"hr_bpm"`
	RRPerMin [TrendSteps]*float64 `json:"rr_per_min"`
}

// Trends gives the hour that ends with this minute, of those people who have data. It reads the roll-ups alone.
func (s *Store) Trends(ctx context.Context, org registry.Org, people []string) (from time.Time, trends []Trend, err error) {
	type row struct {
		person        string
		step          int
		origins       timeline.Origins
		heart, breath timeline.Rate
	}
	fromMS := floor(s.now().UnixMilli(), minuteMS) + minuteMS - hourMS
	rows, err := database.All(ctx, s.db.Reader, func(r *row) []any {
		return []any{&r.person, &r.step, &r.origins, &r.heart.Count, &r.heart.Sum, &r.breath.Count, &r.breath.Sum}
	}, `SELECT person_id, (at - ?3) / ?5, `+originsSum+`, sum(hr_count), sum(hr_sum), sum(rr_count), sum(rr_sum) FROM minutes
		WHERE org_id = ?1 AND person_id IN (SELECT value FROM json_each(?2)) AND at >= ?3 AND at < ?4 GROUP BY 1, 2 ORDER BY 1`,
		org, database.AsJSON(people), fromMS, fromMS+hourMS, TrendStepS*1000)
	trends = []Trend{}
	for _, r := range rows {
		if len(trends) == 0 || trends[len(trends)-1].PersonID != r.person {
			trends = append(trends, Trend{PersonID: r.person})
		}
		t := &trends[len(trends)-1]
		t.Origins, t.HRBPM[r.step], t.RRPerMin[r.step] = t.Origins|r.origins, r.heart.Mean(), r.breath.Mean()
	}
	return time.UnixMilli(fromMS).UTC(), trends, err
}
