package life

import "time"

// restBeforeShift is free of driving before the present shift.
const restBeforeShift = 11 * time.Hour

// Driver is someone with a radar in their cab, whose edge runs while the engine does.
type Driver struct {
	Body
	// StartHour is when a day's first trip begins, give or take 20 minutes.
	StartHour float64
	// DayOff is a day without trips, and so is every seventh before it.
	// On LongTripDay, unless 0, they drive for five hours and grow tired.
	DayOff, LongTripDay int
	// Shift is the present one, which ends now: the length of a trip, of a break, of a trip and so on.
	Shift []time.Duration
}

// Stream gives their readings.
func (v Driver) Stream(span Span) *Stream {
	d := newDiary(span, v.Seed)
	for day := d.days(); day >= 1; day-- {
		if day%7 != v.DayOff%7 {
			v.noteDay(d, day)
		}
	}
	var length time.Duration
	for _, part := range v.Shift {
		length += part
	}
	d.noteLast(edgeOff, restBeforeShift+length)
	for i, part := range v.Shift {
		d.noteLast([]activity{driving, edgeOff}[i%2], length)
		length -= part
	}
	return newStream(d, v.Body, true)
}

func (v Driver) noteDay(d *diary, day int) {
	at, trips := d.clock(day, d.about(v.StartHour, 0.33)), 2
	if day == v.LongTripDay {
		at, trips = d.note(drivingTired, d.note(driving, at, 3*time.Hour), 2*time.Hour).Add(time.Hour), 1
	}
	for range trips {
		at = d.note(driving, at, minutes(d.about(27, 14)))
		at = d.note(out, at, minutes(d.about(5, 3))) // a delivery
		at = d.note(driving, at, minutes(d.about(20, 10))).Add(minutes(d.about(110, 70)))
	}
}
