package life

import "time"

// Resident is someone with a radar beside their bed.
type Resident struct {
	Body
	// BedHour and RisingHour are their habit by the clock, give or take 25 minutes.
	BedHour, RisingHour float64
	// TimesOut is the most that they get up in a night, and ShortPauses how often their breath stops for under 25 s.
	TimesOut, ShortPauses int
	Naps                  bool
	// FittedDay, unless 0, is the day on which their radar was fitted.
	FittedDay int
	// AllNightsWhole sends each second from evening to noon, and not only those of the last night.
	AllNightsWhole bool
	Incidents      []Incident
	// PausedAgo and LeftAgo, unless 0, say how long ago they stopped breathing for 40 s, and left the room.
	PausedAgo, LeftAgo time.Duration
}

// Incident is something out of the ordinary. Day 1 is the one on which the last whole night ended.
type Incident struct {
	What   Mishap
	Day    int
	Hour   float64
	Length time.Duration
}

// Mishap is a kind of incident.
type Mishap activity

// The mishaps.
const (
	Absence   = Mishap(out)
	Pause     = Mishap(notBreathing)
	Outage    = Mishap(edgeOff)
	Unplugged = Mishap(unplugged)
)

// Stream gives their readings. Unless they have just left, they are in bed at the span's end.
func (r Resident) Stream(span Span) *Stream {
	d := newDiary(span, r.Seed)
	d.noteLast(upForTheDay, d.Now.Sub(d.From))
	for day := d.days(); day >= 0; day-- {
		r.noteNight(d, day)
		if r.Naps && d.chance.Float64() < 0.8 {
			d.note(asleep, d.note(resting, d.clock(day, d.about(13.7, 0.4)), minutes(8)), minutes(d.about(40, 12)))
		}
	}
	for _, incident := range r.Incidents {
		at := d.clock(incident.Day, incident.Hour)
		if incident.What == Absence || incident.What == Pause { // so that no ordinary outing joins it
			d.note(asleep, at.Add(-minutes(15)), incident.Length+minutes(30))
		}
		d.note(activity(incident.What), at, incident.Length)
	}
	if r.FittedDay > 0 {
		d.note(edgeOff, d.From, d.clock(r.FittedDay, 15).Sub(d.From))
	}
	r.noteEnd(d)
	stream := newStream(d, r.Body, false)
	stream.allNightsWhole = r.AllNightsWhole
	return stream
}

func (r Resident) noteNight(d *diary, day int) {
	const spreadH = 25.0 / 60
	bed, rising := d.clock(day, d.about(r.BedHour-24, spreadH)), d.clock(day, d.about(r.RisingHour, spreadH))
	d.note(resting, bed, rising.Sub(bed))
	sleep := bed.Add(minutes(d.about(20, 10)))
	length := rising.Sub(sleep) - minutes(d.about(12, 8))
	d.note(asleep, sleep, length)
	// Each event has a slot of its own, so that two never add up to an alert.
	inSlot := func(i, slots int) time.Time {
		return sleep.Add(time.Duration(float64(length) * d.about(float64(i)+0.5, 0.3) / float64(slots)))
	}
	for i := range r.ShortPauses {
		d.note(notBreathing, inSlot(i, r.ShortPauses), time.Duration(d.about(18, 6))*time.Second)
	}
	for i := range r.TimesOut {
		if d.chance.Float64() < 0.7 {
			d.note(resting, d.note(out, inSlot(i, r.TimesOut), minutes(d.about(7, 4))), minutes(d.about(10, 5)))
		}
	}
}

func (r Resident) noteEnd(d *diary) {
	lately := d.between(d.Now.Add(-minutes(d.about(45, 20))), d.Now.Add(time.Second))
	for i, was := range lately {
		if was != asleep {
			lately[i] = resting
		}
	}
	if r.PausedAgo > 0 {
		d.note(notBreathing, d.Now.Add(-r.PausedAgo), 40*time.Second)
	}
	if r.LeftAgo > 0 {
		d.noteLast(out, r.LeftAgo)
	}
}
