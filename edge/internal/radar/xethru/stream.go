package xethru

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/timing"
	"github.com/farpulse/farpulse/edge/internal/radar/uart"
)

const (
	// A counter that jumps further than this has been reset, which shows as a gap of restartGapS.
	maxGapS, restartGapS = 3000, 1
	// More sweeps of another shape than this, one after another, are no damage but a new setting.
	maxMisshapen = 16
	// A radar's count may run this far ahead of the time of arrival.
	maxLeadS = 2
)

// item is a sweep or a status.
type item struct {
	// sweep has no floats in a status.
	sweep
	status
	arrivalS float64
}

func (i item) isSweep() bool { return i.floats != nil }

// source gives the items of a log, a recording or a line. They last until the next call.
type source interface {
	next() (item, error)
	counters() *radar.Counters
}

// stream turns items into frames, timed by the radar's counter.
type stream struct {
	source source
	ahead  []item
	// timed means that items have times of arrival, which count from originS.
	timed   bool
	originS float64

	description radar.Description
	shape       shape
	data        Data

	cadence timing.Cadence
	started bool
	// The time is epochS and so many periods, which keeps rounding from adding up.
	epochS, timeS float64
	periods       int64
	counter       uint32
	arrivalS      float64
	misshapen     int
}

// survey reads ahead until it has the wanted number of sweeps, or has seen that there are none.
func (s *stream) survey(wanted int) (sweeps []sweep, err error) {
	const maxItems = 256
	for len(sweeps) < wanted && len(s.ahead) < maxItems {
		i, err := s.source.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		i.floats = bytes.Clone(i.floats)
		if s.ahead = append(s.ahead, i); i.isSweep() {
			sweeps = append(sweeps, i.sweep)
		}
	}
	return commonest(sweeps), nil
}

// commonest keeps the sweeps of the shape that most have, since no checksum guards it.
func commonest(sweeps []sweep) (most []sweep) {
	byShape := map[shape][]sweep{}
	for _, s := range sweeps {
		if byShape[s.shape] = append(byShape[s.shape], s); len(byShape[s.shape]) > len(most) {
			most = byShape[s.shape]
		}
	}
	return most
}

func (s *stream) Describe() radar.Description { return s.description }

func (s *stream) Counters() radar.Counters { return *s.source.counters() }

func (s *stream) Next(frame *radar.Frame) error {
	for {
		i, err := s.nextItem()
		if err != nil {
			return err
		}
		*frame = radar.Frame{IQ: frame.IQ[:0], RF: frame.RF[:0]}
		switch rates := s.description.Profile.Kind == radar.KindRates; {
		case !i.isSweep():
			if rates && s.timed {
				s.timeS = i.arrivalS - s.originS
			} else if rates {
				s.timeS = s.cadence.Stamp(uint32(1/i.periodS), i.periodS)
			}
			frame.TimeS, frame.Claim, frame.ClaimOnly = s.timeS, i.claim, true
			return nil
		case rates:
		case i.shape != s.shape:
			if err := s.refuseShape(i.shape); err != nil {
				return err
			}
		case s.advance(i):
			frame.TimeS = s.timeS
			i.fill(frame, s.data)
			return nil
		}
	}
}

func (s *stream) nextItem() (i item, err error) {
	if len(s.ahead) == 0 {
		return s.source.next()
	}
	i, s.ahead = s.ahead[0], s.ahead[1:]
	return i, nil
}

func (s *stream) refuseShape(other shape) error {
	counters := s.source.counters()
	counters.Frames--
	counters.Damaged++
	if s.misshapen++; s.misshapen <= maxMisshapen {
		return nil
	}
	return fmt.Errorf("%w: from %.1f s on the frames have another range or kind (%d values, after %d); if this is a file, split it there",
		uart.ErrChanged, s.timeS, other.values, s.shape.values)
}

// advance moves the time on to a sweep's, unless it is a repeat.
func (s *stream) advance(i item) bool {
	s.misshapen = 0
	rateHz := s.description.Profile.FrameRateHz
	if rateHz == 0 { // frames that can only be counted
		rateHz = profileRateHz
	}
	step, sinceS := i.counter-s.counter, i.arrivalS-s.arrivalS
	stepS := float64(step) / rateHz
	switch {
	case !s.started:
		s.started, s.originS = true, i.arrivalS
	case step == 0:
		s.source.counters().Repeated++
		return false
	case step == 1, stepS <= maxGapS && (!s.timed || stepS <= max(sinceS, i.arrivalS-s.originS-s.timeS)+maxLeadS):
		s.periods += int64(step)
		s.source.counters().Lost += int64(step - 1)
	case s.timed:
		s.epochS, s.periods = s.timeS+max(sinceS, 1/rateHz), 0
	default:
		s.epochS, s.periods = s.timeS+restartGapS, 0
	}
	s.counter, s.arrivalS, s.timeS = i.counter, i.arrivalS, s.epochS+float64(s.periods)/rateHz
	return true
}

// receiver is the source of the serial protocol.
type receiver struct {
	*uart.Scanner
	timed   radar.TimedReader
	scratch []byte
	// statusS is when the last status arrived.
	statusS float64
}

func newReceiver(input io.Reader) *receiver {
	timed, _ := input.(radar.TimedReader)
	return &receiver{Scanner: uart.NewScanner(input), timed: timed}
}

func (r *receiver) counters() *radar.Counters { return &r.Counters }

// nextBody gives a body, which is never empty and lasts until the next call.
func (r *receiver) nextBody() ([]byte, error) {
	frame, err := r.Next(match)
	if err != nil {
		return nil, err
	}
	return bodyOf(frame, &r.scratch), nil
}

func (r *receiver) next() (item, error) {
	for {
		body, err := r.nextBody()
		if err != nil {
			return item{}, err
		}
		var i item
		var known, ok bool
		if i.sweep, known, ok = splitSweep(body); !known {
			i.status, known, ok = parseStatus(body)
		}
		if ok {
			if r.timed != nil {
				i.arrivalS = r.timed.ArrivalS()
			}
			if !i.isSweep() {
				r.statusS = i.arrivalS
			}
			return i, nil
		}
		if known {
			r.Disown()
		}
	}
}
