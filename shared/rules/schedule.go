package rules

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

const clockLayout = "15:04"

// Schedule is a span of each day by the local clock. The zero value is always.
type Schedule struct {
	// From is included and To is not, as in "22:00" and "06:00". Without them it is the whole day.
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
	// Days are those on which a span begins, as in "sat,sun". Without them it is every day.
	Days string `json:"days,omitempty"`
}

func dayName(day time.Weekday) string { return strings.ToLower(day.String()[:3]) }

// Includes goes by the time's own location.
func (s Schedule) Includes(at time.Time) bool {
	if s == (Schedule{}) {
		return true
	}
	hour, minute, _ := at.Clock()
	clock, day := string([]byte{'0' + byte(hour/10), '0' + byte(hour%10), ':', '0' + byte(minute/10), '0' + byte(minute%10)}), at.Weekday()
	switch {
	case s.From == s.To, s.From <= clock && (clock < s.To || s.To < s.From):
	case s.To < s.From && clock < s.To:
		day = (day + 6) % 7 // the night began yesterday
	default:
		return false
	}
	return s.Days == "" || strings.Contains(s.Days, dayName(day))
}

// Validate checks the times and the days.
func (s Schedule) Validate() error {
	if s.From != "" || s.To != "" {
		for _, clock := range []string{s.From, s.To} {
			if parsed, err := time.Parse(clockLayout, clock); err != nil || parsed.Format(clockLayout) != clock {
				return fmt.Errorf(`a schedule needs "from" and "to" between 00:00 and 23:59, not %.16q`, clock)
			}
		}
		if s.From == s.To {
			return fmt.Errorf(`"from" and "to" are both %s; leave them out for the whole day`, s.From)
		}
	}
	if s.Days == "" {
		return nil
	}
	unused := strings.Fields("mon tue wed thu fri sat sun")
	for day := range strings.SplitSeq(s.Days, ",") {
		i := slices.Index(unused, day)
		if i < 0 {
			return fmt.Errorf(`the days %.40q are not a list such as "mon,tue,wed,thu,fri,sat,sun"`, s.Days)
		}
		unused = slices.Delete(unused, i, i+1)
	}
	return nil
}
