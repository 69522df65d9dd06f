package seeed

import (
	"bytes"
	"io"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/uart"
)

// The models, as people know them.
const (
	modelBHA1   = "Seeed MR60BHA1"
	modelBHA2   = "Seeed MR60BHA2"
	modelEither = "a Seeed MR60BHA1 or MR60BHA2"
)

// message is one intact frame.
type message struct {
	// code is an MR60BHA2's type, or an MR60BHA1's control and command bytes.
	code     uint16
	payload  []byte
	arrivalS float64
	// lost counts the frames missing just before it.
	lost int
	// restarted means that the module's counter went back.
	restarted bool
}

// receiver takes the frames of whichever model it hears first.
type receiver struct {
	*uart.Scanner
	timed   radar.TimedReader
	model   string
	counter frameCounter
}

func newReceiver(input io.Reader) *receiver {
	timed, _ := input.(radar.TimedReader)
	return &receiver{Scanner: uart.NewScanner(input), timed: timed}
}

func (r *receiver) match(window []byte) (int, uart.Verdict) {
	switch {
	case window[0] == bha2Start && r.model != modelBHA1:
		return matchBHA2(window)
	case window[0] == bha1Start[0] && r.model != modelBHA2:
		return matchBHA1(window)
	}
	return 1, uart.Stray
}

func (r *receiver) next() (message, error) {
	for {
		frame, err := r.Next(r.match)
		if err != nil {
			return message{}, err
		}
		var m message
		if frame[0] == bha2Start {
			var count uint16
			r.model = modelBHA2
			count, m.code, m.payload = splitBHA2(frame)
			if r.counter.repeats(count, frame) {
				r.Counters.Repeated++
				continue
			}
			m.lost, m.restarted = r.counter.advance(count, frame)
			r.Counters.Lost += int64(m.lost)
		} else {
			r.model = modelBHA1
			m.code, m.payload = splitBHA1(frame)
		}
		m.payload = bytes.Clone(m.payload)
		if r.timed != nil {
			m.arrivalS = r.timed.ArrivalS()
		}
		return m, nil
	}
}

// frameCounter follows the count in an MR60BHA2's frames.
type frameCounter struct {
	count uint16
	frame []byte
}

// Captures show no count with its top bit set, so it is not known at which power of two it wraps.
const countMask = 0x7FFF

func (c *frameCounter) repeats(count uint16, frame []byte) bool {
	return count == c.count && bytes.Equal(frame, c.frame)
}

func (c *frameCounter) advance(count uint16, frame []byte) (lost int, restarted bool) {
	step, first := int((count-c.count)&countMask), c.frame == nil
	c.count, c.frame = count, append(c.frame[:0], frame...)
	switch {
	case first || step == 0:
		return 0, false
	case step > countMask/2:
		return 0, true
	}
	return step - 1, false
}
