package baseline

import (
	"math"
	"time"

	"github.com/farpulse/farpulse/shared/dsp"
)

// UsualEvery is how often a minute is a [Sample].
const UsualEvery = 5 * time.Minute

const (
	// A range only shades a chart, so it needs fewer days than a rule does.
	leastRangeDays = 3
	// leastDaySamples is the half hour with which a day counts.
	leastDaySamples           = int(30 * time.Minute / UsualEvery)
	lowQuantile, highQuantile = 0.05, 0.95
)

// Sample holds the mean rates of one minute.
type Sample struct {
	Time            time.Time
	HRBPM, RRPerMin *float64
}

// Range holds nine in ten of a person's minutes at rest.
type Range struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// Usual has nil for a rate that too few days have.
type Usual struct {
	HRBPM    *Range `json:"hr_bpm,omitempty"`
	RRPerMin *Range `json:"rr_per_min,omitempty"`
}

// UsualDays gives the days before that of a time, which goes by its own location.
func UsualDays(asOf time.Time) (from, to time.Time) {
	noonOf := func(day int64) time.Time { return time.Date(1970, 1, 1+int(day), 12, 0, 0, 0, asOf.Location()) }
	return noonOf(DayOf(asOf) - usualDays), noonOf(DayOf(asOf))
}

// UsualOf takes the samples of [UsualDays], with their times in the same location.
func UsualOf(samples []Sample) Usual {
	return Usual{
		HRBPM:    rangeOf(samples, func(s Sample) *float64 { return s.HRBPM }),
		RRPerMin: rangeOf(samples, func(s Sample) *float64 { return s.RRPerMin }),
	}
}

func rangeOf(samples []Sample, rateOf func(Sample) *float64) *Range {
	var rates []float64
	days, perDay := 0, map[int64]int{}
	for _, sample := range samples {
		if rate := rateOf(sample); rate != nil {
			day := DayOf(sample.Time)
			rates = append(rates, *rate)
			if perDay[day]++; perDay[day] == leastDaySamples {
				days++
			}
		}
	}
	if days < leastRangeDays {
		return nil
	}
	at := func(quantile float64) float64 { return math.Round(dsp.Quantile(rates, quantile)*10) / 10 }
	return &Range{Low: at(lowQuantile), High: at(highQuantile)}
}
