// Package life makes up the readings of residents and drivers, days at a time.
// It draws them directly, with no radar signal behind them. It is pure: the
// same person and span always give the same readings.
package life

import (
	"math/rand/v2"
	"time"
)

// activity is what someone does in one second.
type activity uint8

const (
	edgeOff activity = iota
	unplugged
	upForTheDay
	out
	resting
	asleep
	notBreathing
	driving
	drivingTired
)

func (a activity) inView() bool { return a >= resting }

// morningHour is when a night counts as over.
const morningHour = 9

// Span is the time to be made up. Now's location is the site's.
type Span struct{ From, Now time.Time }

// diary holds an activity for each second of a span. A later entry overwrites an earlier one.
type diary struct {
	Span
	seconds []activity
	chance  *rand.Rand
}

func newDiary(span Span, seed uint64) *diary {
	span = Span{span.From.Truncate(time.Second), span.Now.Truncate(time.Second)}
	return &diary{span, make([]activity, span.Now.Sub(span.From)/time.Second+1), rand.New(rand.NewPCG(seed, 1))}
}

// days is the number of the earliest day that can touch the span.
func (d *diary) days() int { return int(d.Now.Sub(d.From).Hours()/24) + 2 }

// clock gives an hour of a day by the site's clock. Day 1 is the one on which the
// last whole night ended, and day 2 the one before. A negative hour is in the evening before.
func (d *diary) clock(day int, hour float64) time.Time {
	now := d.Now
	if now.Hour() < morningHour {
		day++
	}
	return time.Date(now.Year(), now.Month(), now.Day()+1-day, 0, 0, int(hour*3600), 0, now.Location())
}

// about gives a value within spread of mean.
func (d *diary) about(mean, spread float64) float64 { return mean + spread*(2*d.chance.Float64()-1) }

func (d *diary) between(from, to time.Time) []activity {
	index := func(at time.Time) int { return min(max(int(at.Sub(d.From)/time.Second), 0), len(d.seconds)) }
	return d.seconds[index(from):max(index(from), index(to))]
}

// note gives the time at which the activity ends.
func (d *diary) note(what activity, from time.Time, length time.Duration) time.Time {
	stretch := d.between(from, from.Add(length))
	for i := range stretch {
		stretch[i] = what
	}
	return from.Add(length)
}

// noteLast notes what has gone on for a time, and still does.
func (d *diary) noteLast(what activity, length time.Duration) {
	d.note(what, d.Now.Add(-length), length+time.Second)
}

// at takes the last activity to go on.
func (d *diary) at(second int) activity { return d.seconds[min(second, len(d.seconds)-1)] }

func minutes(count float64) time.Duration { return time.Duration(count * float64(time.Minute)) }
