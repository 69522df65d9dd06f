package life

import (
	"strconv"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

// emptyRoomEveryS is how often a room gives a reading while its resident is up for the day.
// Those hours are over half of a week, and hold nothing for a rule.
const emptyRoomEveryS = 60

// Stream gives one device's messages in order, as its edge would have spooled them.
type Stream struct {
	diary   *diary
	body    *body
	vehicle bool
	// allNightsWhole is false where only the last night is.
	allNightsWhole bool
	// next is the second of the diary that comes next, and was the activity of the one before.
	next int
	was  activity
	// boots counts the edge's starts; the latest was at the second bootAt, and has sent seq messages.
	boots, bootAt int
	seq           uint64
}

func newStream(d *diary, b Body, vehicle bool) *Stream {
	return &Stream{diary: d, body: newBody(b), vehicle: vehicle}
}

// Until gives the messages up to a time, without their device. Past the span's end, the last activity goes on.
func (s *Stream) Until(end time.Time) (messages []wire.Data) {
	var readings []wire.Reading
	flush := func() {
		if len(readings) > 0 {
			messages, readings = append(messages, s.message(readings)), nil
		}
	}
	for last := int(end.Sub(s.diary.From) / time.Second); s.next <= last; s.next++ {
		what := s.diary.at(s.next)
		switch {
		case what == edgeOff && s.was != edgeOff:
			if flush(); s.vehicle {
				messages = append(messages, s.message(nil))
			}
		case what == edgeOff, s.leavesOut():
		default:
			if readings = append(readings, s.read(what)); len(readings) == wire.MaxReadings {
				flush()
			}
		}
		s.was = what
	}
	flush()
	return messages
}

// leavesOut keeps the first minute of an empty room whole, since a shorter absence counts as a flicker.
// So it does around some nights, whose summary would else say that they were not watched.
func (s *Stream) leavesOut() bool {
	empty := func(second int) bool { return second >= 0 && s.diary.at(second) == upForTheDay }
	return s.next%emptyRoomEveryS != 0 && empty(s.next) && empty(s.next-emptyRoomEveryS) && !s.isOfWholeNight()
}

func (s *Stream) isOfWholeNight() bool {
	const eveningHour, noonHour = 18, 12
	at := s.time()
	return (at.Hour() >= eveningHour || at.Hour() < noonHour) && (s.allNightsWhole || !at.Before(s.diary.clock(1, eveningHour-24)))
}

// message is a goodbye if it has no readings.
func (s *Stream) message(readings []wire.Reading) wire.Data {
	s.seq++
	return wire.Data{
		Version: wire.Version, Boot: "past-" + strconv.Itoa(s.boots), Seq: s.seq,
		Origin: wire.OriginSimulated, Readings: readings, Goodbye: len(readings) == 0,
	}
}

func (s *Stream) read(what activity) (reading wire.Reading) {
	if s.was == edgeOff {
		s.boots, s.bootAt, s.seq = s.boots+1, s.next, 0
	}
	switch {
	case what == unplugged:
		reading = wire.Reading{State: wire.StateFault, Reason: wire.ReasonNoRadar, Method: wire.MethodAuto}
	case !what.inView():
		reading = wire.Reading{State: wire.StateAbsent, Method: wire.MethodAuto}
	default:
		if !s.was.inView() {
			s.body.arrive(s.was == out || s.was == upForTheDay)
		}
		if soon := s.diary.at(s.next + walkS); soon == out || soon == upForTheDay {
			s.body.movingS = walkS
		}
		reading = s.body.live(what, s.diary.Now.Sub(s.time()))
	}
	reading.Time, reading.TimeS = s.time().UTC(), int64(s.next-s.bootAt+1)
	return reading
}

func (s *Stream) time() time.Time { return s.diary.From.Add(time.Duration(s.next) * time.Second) }

// End is how a stream leaves its person, so that a live edge can go on from there.
type End struct {
	// Parked means that the edge is off, and Away that nobody is in view.
	Parked, Away            bool
	HRBPM, RRPerMin, RangeM float64
}

// End is for a stream that has been read to the span's end.
func (s *Stream) End() End {
	last := s.diary.at(len(s.diary.seconds))
	end := End{Parked: last == edgeOff, Away: !last.inView(), RangeM: s.body.RangeM}
	end.HRBPM, end.RRPerMin = s.body.rates(0)
	return end
}
