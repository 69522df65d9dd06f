package evaluate

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

const dayS = 24 * 60 * 60

// timeline is a column of times, in seconds from its origin. A missing time is NaN.
type timeline struct {
	seconds []float64
	// origin is zero when the file does not say what the date was.
	origin time.Time
}

// parseTimes reads a column of numbers, times of day, or dates with times; its
// first value says which. zone applies to dates that name none.
func parseTimes(column []cell, r role, zone *time.Location) (timeline, error) {
	first := slices.IndexFunc(column, func(c cell) bool { return !isMissing(c.text) })
	switch {
	case first < 0:
		return timeline{}, errors.New("its time column is empty")
	case !strings.Contains(column[first].text, ":"):
		return parseCounts(column, first, r)
	case !math.IsNaN(clockSeconds(column[first].text)):
		return parseClocks(column, first)
	}
	return parseDates(column, first, zone)
}

// parseCounts reads elapsed time, or Unix time in the unit that its size shows.
func parseCounts(column []cell, first int, r role) (timeline, error) {
	values, err := parseNumbers(column)
	if err != nil {
		return timeline{}, err
	}
	const year2001, year2100 = 1e9, 4.1e9
	var line timeline
	start, perSecond := 0.0, 1.0
	if r == roleTimeMS {
		perSecond = 1000
	}
	for _, unit := range []float64{1, 1e3, 1e6, 1e9} {
		if unix := values[first] / unit; unix > year2001 && unix < year2100 {
			start, perSecond, line.origin = values[first], unit, time.UnixMicro(int64(unix*1e6))
		}
	}
	for _, value := range values {
		line.seconds = append(line.seconds, (value-start)/perSecond)
	}
	return line, nil
}

// parseClocks reads hh:mm:ss, elapsed or of the day, as time since the first row.
func parseClocks(column []cell, first int) (timeline, error) {
	var line timeline
	previous, elapsed := clockSeconds(column[first].text), 0.0
	for _, c := range column {
		now := clockSeconds(c.text)
		if math.IsNaN(now) {
			if !isMissing(c.text) {
				return timeline{}, c.errorf("is not a time like 22:00:05: correct it")
			}
			line.seconds = append(line.seconds, now)
			continue
		}
		elapsed += math.Remainder(now-previous, dayS) // over midnight too
		previous = now
		line.seconds = append(line.seconds, elapsed)
	}
	return line, nil
}

// clockSeconds is NaN for anything but hh:mm:ss with an optional fraction.
func clockSeconds(text string) float64 {
	parts := strings.Split(strings.Replace(text, ",", ".", 1), ":")
	if len(parts) != 3 {
		return math.NaN()
	}
	total := 0.0
	for _, part := range parts {
		value, err := strconv.ParseFloat(part, 64)
		if err != nil || value < 0 || value > 999 {
			return math.NaN()
		}
		total = 60*total + value
	}
	return total
}

func parseDates(column []cell, first int, zone *time.Location) (timeline, error) {
	layouts := dateLayouts()
	at := slices.IndexFunc(layouts, func(layout string) bool {
		_, err := time.Parse(layout, column[first].text)
		return err == nil
	})
	line := timeline{seconds: make([]float64, len(column))}
	for i, c := range column {
		if isMissing(c.text) {
			line.seconds[i] = math.NaN()
			continue
		}
		stamp, err := time.ParseInLocation(layouts[max(at, 0)], c.text, zone)
		if err != nil {
			return timeline{}, c.errorf("is not a time that can be read one way only: write it as 2026-01-31 22:00:05")
		}
		if i == first {
			line.origin = stamp
		}
		line.seconds[i] = stamp.Sub(line.origin).Seconds()
	}
	return line, nil
}

// dateLayouts leaves out 01/02/2026, which is a different day in different countries.
func dateLayouts() []string {
	var layouts []string
	for _, date := range []string{"2006-1-2T", "2006-1-2 ", "2006/1/2 ", "2.1.2006 ", "2-Jan-2006 ", "2 Jan 2006 "} {
		for _, clock := range []string{"15:04:05Z07:00", "15:04:05", "15:04:05Z0700", "15:04:05 Z0700", "15:04:05Z07", "3:04:05 PM"} {
			layouts = append(layouts, date+clock)
		}
	}
	return layouts
}
