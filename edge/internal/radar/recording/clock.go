package recording

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const secondsPerDay = 24 * 60 * 60

var (
	errNotATime = errors.New("is not a time; write seconds, or a date such as 2026-03-01 22:15:00.020")

	clockTime = regexp.MustCompile(`(?i)^(?:(\S.*?),?[T ]+)??(?:(\d{1,2}):)?(\d{1,2}):(\d\d(?:[.,]\d+)?) ?([AP]M)? ?(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?$`)
)

// clockReader turns dates and times of day into seconds from the first midnight.
type clockReader struct {
	date  string
	days  float64
	lastS float64
}

func (c *clockReader) parse(cell string) (float64, error) {
	match := clockTime.FindStringSubmatch(plainSigns.Replace(cell))
	if match == nil {
		return 0, errNotATime
	}
	field := func(i int) float64 {
		value, _ := strconv.ParseFloat(strings.Replace(match[i], ",", ".", 1), 64) // 0 if absent
		return value
	}
	hours := field(2)
	if half := strings.ToUpper(match[5]); half != "" {
		hours = math.Mod(hours, 12)
		if half == "PM" {
			hours += 12
		}
	}
	zoneS := field(7)*3600 + field(8)*60
	if match[6] == "-" {
		zoneS = -zoneS
	}
	timeS := hours*3600 + field(3)*60 + field(4) - zoneS
	if err := c.followDate(match[1], timeS); err != nil {
		return 0, err
	}
	c.lastS = timeS
	return c.days*secondsPerDay + timeS, nil
}

func (c *clockReader) followDate(date string, timeS float64) error {
	switch {
	case date == "" && c.date == "":
		if c.lastS-timeS > secondsPerDay-MaxGapS {
			c.days++
		}
	case date != c.date:
		from := c.date
		if from == "" {
			from = date
		}
		days, known := daysBetween(from, date)
		if !known {
			return errNotATime
		}
		c.date, c.days = date, c.days+days
	}
	return nil
}

// daysBetween takes the reading of both dates that puts them closest. No gap
// lasts a day, so whether 01/02 is in January never has to be guessed.
func daysBetween(from, to string) (days float64, known bool) {
	dashed := strings.NewReplacer("/", "-", ".", "-", ", ", "-", " ", "-")
	from, to = dashed.Replace(from), dashed.Replace(to)
	for _, layout := range []string{"2006-1-2", "2-1-2006", "1-2-2006", "2-1-06", "1-2-06", "06-1-2", "2-Jan-2006", "2-Jan-06", "Jan-2-2006", "20060102"} {
		start, startErr := time.Parse(layout, from)
		end, endErr := time.Parse(layout, to)
		if between := end.Sub(start).Hours() / 24; startErr == nil && endErr == nil && (!known || math.Abs(between) < math.Abs(days)) {
			days, known = between, true
		}
	}
	return days, known
}
