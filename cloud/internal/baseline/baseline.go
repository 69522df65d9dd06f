// Package baseline holds a person's resting rates against their own usual ones. It is pure.
package baseline

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/farpulse/farpulse/shared/dsp"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// SampleEveryS is how often a reading is added to its day. Neighbouring rates say much the same.
	SampleEveryS = 10
	// A day counts once it has rates for half an hour.
	leastSamples = 30 * 60 / SampleEveryS
	// The usual rate is the median of the days that count among the usualDays before those being judged.
	usualDays, leastUsualDays = 28, 7
	// LongestMemoryDays is how far back any rule looks.
	LongestMemoryDays = usualDays + 7

	dayS = 24 * 3600
)

// Mean is a sum of rates.
type Mean struct {
	Sum   float64 `json:"sum"`
	Count int     `json:"count"`
}

func (m *Mean) add(rate *float64) {
	if rate != nil {
		m.Sum, m.Count = m.Sum+*rate, m.Count+1
	}
}

// Day runs from noon to noon, so that a night is never split.
type Day struct {
	// Number counts from 1 January 1970.
	Number int64 `json:"day"`
	Heart  Mean  `json:"hr_bpm"`
	Breath Mean  `json:"rr_per_min"`
}

// DayOf goes by the time's own location.
func DayOf(at time.Time) int64 {
	return time.Date(at.Year(), at.Month(), at.Day(), at.Hour()-12, 0, 0, 0, time.UTC).Unix() / dayS
}

// Add takes the rates that rules judge. A reading has them only at rest.
func (d *Day) Add(reading wire.Reading) {
	d.Heart.add(reading.AlertHRBPM())
	d.Breath.add(reading.RRPerMin)
}

// Drift is what the rules of one kind say of the days before one.
type Drift struct {
	Rule  rules.Rule
	Holds bool
	// Distance is the least from the usual rate on the days judged; negative if below.
	Distance float64
	Reasons  []string
}

// Judge gives the gravest rule of each kind that holds, or else says that none does. It leaves out a kind while that is not known.
func Judge(set []rules.Rule, days []Day, today int64) (drifts []Drift) {
	for _, metric := range []rules.Metric{rules.HeartRateDriftBPM, rules.BreathingDriftPerMin} {
		means := meansOf(days, metric)
		drift, released := Drift{}, true
		for _, rule := range set {
			if rule.Metric != metric {
				continue
			}
			if found, holds := means.holds(rule, today); holds && (!drift.Holds || rule.Severity.Exceeds(drift.Rule.Severity)) {
				drift = found
			} else if !drift.Holds {
				drift.Rule, released = rule, released && means.releases(rule, today)
			}
		}
		if drift.Holds || (released && drift.Rule.Kind != "") {
			drifts = append(drifts, drift)
		}
	}
	return drifts
}

// dailyMeans holds the days that count.
type dailyMeans map[int64]float64

func meansOf(days []Day, metric rules.Metric) dailyMeans {
	means := dailyMeans{}
	for _, day := range days {
		mean := day.Heart
		if metric == rules.BreathingDriftPerMin {
			mean = day.Breath
		}
		if mean.Count >= leastSamples {
			means[day.Number] = mean.Sum / float64(mean.Count)
		}
	}
	return means
}

func (m dailyMeans) between(from, to int64) (means []float64) {
	for day := from; day < to; day++ {
		if mean, counts := m[day]; counts {
			means = append(means, mean)
		}
	}
	return means
}

// latest gives the means of the days that make up a duration, and the usual rate before them. It gives none unless all are known.
func (m dailyMeans) latest(durationS, today int64) (recent []float64, usual float64) {
	count := max(durationS/dayS, 1)
	recent, before := m.between(today-count, today), m.between(today-count-usualDays, today-count)
	if len(recent) < int(count) || len(before) < leastUsualDays {
		return nil, 0
	}
	return recent, dsp.Median(before)
}

func (m dailyMeans) holds(rule rules.Rule, today int64) (Drift, bool) {
	recent, usual := m.latest(rule.ForS, today)
	if recent == nil {
		return Drift{}, false
	}
	distance := max(slices.Min(recent)-usual, 0) + min(slices.Max(recent)-usual, 0)
	reason := fmt.Sprintf("the usual rate is %.1f, and the latest days gave %.1f", usual, recent)
	return Drift{Rule: rule, Holds: true, Distance: distance, Reasons: []string{reason}}, math.Abs(distance) >= rule.Limit
}

func (m dailyMeans) releases(rule rules.Rule, today int64) bool {
	recent, usual := m.latest(rule.ReleaseForS, today)
	return recent != nil && !slices.ContainsFunc(recent, func(mean float64) bool { return math.Abs(mean-usual) > rule.Release })
}
