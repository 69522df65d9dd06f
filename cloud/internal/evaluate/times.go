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

// Dates settles what a written date leaves open.
type Dates struct {
	// Zone applies to dates that name none.
	Zone *time.Location
	// Order is "dmy" or "mdy" for a date like 01/02/2026. Otherwise the column must show which.
	Order string
}

// timeline is a column of times, in seconds from its origin. A missing time is NaN.
type timeline struct {
	seconds []float64
	// origin is zero when the file does not say what the date was.
	origin time.Time
}

// parseTimes reads a column of numbers, times of day, or dates with times; its
// first value says which.
func parseTimes(column []cell, r role, dates Dates) (timeline, error) {
	first := slices.IndexFunc(column, func(c cell) bool { return !isMissing(c.text) })
	switch {
	case first < 0:
		return timeline{}, errors.New("its time column is empty")
	case !strings.Contains(column[first].text, ":"):
		return parseCounts(column, first, r)
	case !math.IsNaN(clockSeconds(column[first].text)):
		return parseClocks(column, first)
	}
	return parseDates(column, first, dates)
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

func parseDates(column []cell, first int, dates Dates) (timeline, error) {
	var candidates []timeline
	err := column[first].errorf("is not a date and time: write it as 2026-01-31 22:00:05")
	for _, layout := range dateLayouts(dates.Order) {
		if _, mismatch := time.Parse(layout, column[first].text); mismatch != nil {
			continue
		}
		var line timeline
		if line, err = parseLayout(column, first, layout, dates.Zone); err == nil {
			candidates = append(candidates, line)
		}
	}
	if len(candidates) == 0 {
		return timeline{}, err
	}
	if slices.ContainsFunc(candidates, func(line timeline) bool { return !line.equal(candidates[0]) }) {
		return timeline{}, column[first].errorf("may have the day or the month first: give --date-order dmy or mdy")
	}
	return candidates[0], nil
}

func (t timeline) equal(other timeline) bool {
	return t.origin.Equal(other.origin) && slices.Equal(present(t.seconds), present(other.seconds))
}

func parseLayout(column []cell, first int, layout string, zone *time.Location) (timeline, error) {
	line := timeline{seconds: make([]float64, len(column))}
	for i, c := range column {
		if isMissing(c.text) {
			line.seconds[i] = math.NaN()
			continue
		}
		stamp, err := time.ParseInLocation(layout, c.text, zone)
		if err != nil {
			return timeline{}, c.errorf("is not a time like those above it: correct or remove the row")
		}
		if i == first {
			line.origin = stamp
		}
		line.seconds[i] = stamp.Sub(line.origin).Seconds()
	}
	return line, nil
}

func dateLayouts(order string) []string {
	days := []string{"2006-1-2T", "2006-1-2 ", "2006/1/2 ", "2.1.2006 ", "2-Jan-2006 ", "2 Jan 2006 "}
	if order != "mdy" {
		days = append(days, "2/1/2006 ", "2-1-2006 ")
	}
	if order != "dmy" {
		days = append(days, "1/2/2006 ", "1-2-2006 ")
	}
	var layouts []string
	for _, day := range days {
		for _, clock := range []string{"15:04:05Z07:00", "15:04:05", "15:04:05Z0700", "15:04:05 Z0700", "3:04:05 PM"} {
			layouts = append(layouts, day+clock)
		}
	}
	return layouts
}
