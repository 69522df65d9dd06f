package cw

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/timing"
	"github.com/farpulse/farpulse/edge/internal/radar/uart"
)

// The names of the formats.
const (
	FormatText   = "cw-text"
	FormatBinary = "cw-binary"
)

const (
	usualCarrierGHz = 24.125
	// The columns are judged on this many rows.
	surveyRows = 32
	// Samples further apart than this are not averaged.
	maxGroupGapS = 0.05
)

const layoutCure = "send I,Q or the four six-port voltages, with any time first"

var errNoSamples = errors.New("no samples were found; send lines such as 2048,2031 (I,Q), or say --cw int16 or float32 for binary pairs")

// stream turns rows into frames.
type stream struct {
	scanner *uart.Scanner
	guard   guard
	// ahead holds rows that have passed the guard.
	ahead       []row
	description radar.Description
	columns     int
	// step is that of the time column; 0 without one.
	step float64
	// counted means that the column counts samples instead.
	counted bool

	// The first of these that is set gives the times: the column, arrival, or the rate.
	column *timeColumn
	clock  *timing.Clock
	rateHz float64
	index  int64

	started       bool
	firstS, lastS float64
	groupSize     int
}

// Open reads samples from a file or a pipe. Without times among them, measuring needs their rate.
func Open(input io.Reader, hints radar.Hints, options Options) (radar.Stream, error) {
	if err := options.validate(hints); err != nil {
		return nil, err
	}
	s, err := newStream(input, options, func() {})
	if errors.Is(err, io.EOF) {
		return nil, errNoSamples
	} else if err != nil {
		return nil, err
	}
	if err := s.settleTimes(hints.RateHz, options); err != nil {
		return nil, err
	}
	s.describe(hints, options)
	return s, nil
}

// newStream reads ahead to find the columns, and calls heard for each row of that.
func newStream(input io.Reader, options Options, heard func()) (*stream, error) {
	s := &stream{scanner: uart.NewScanner(input)}
	s.guard.damaged = s.scanner.Disown
	arrivalS := func() float64 { return 0 }
	if timed, ok := input.(radar.TimedReader); ok {
		arrivalS = timed.ArrivalS
	}
	if size := options.valueSize(); size != 0 {
		s.columns, s.guard.source = 2, (&pairs{Scanner: s.scanner, arrivalS: arrivalS, width: size}).next
	} else {
		text := &lines{Scanner: s.scanner, arrivalS: arrivalS}
		if err := text.findColumns(heard); err != nil {
			return nil, err
		}
		s.columns, s.guard.source = text.columns, text.next
	}
	for len(s.ahead) < surveyRows-guardRows {
		r, err := s.guard.next()
		if errors.Is(err, io.EOF) && len(s.ahead) > 0 {
			break
		} else if err != nil {
			return nil, err
		}
		heard()
		s.ahead = append(s.ahead, r)
	}
	return s, s.findTimes()
}

// findTimes takes the first of three or five columns for the time.
func (s *stream) findTimes() error {
	counting := 0
	for counting < s.columns && !countsUp(s.ahead, counting) {
		counting++
	}
	switch odd := s.columns%2 == 1; {
	case counting > 0 && counting < s.columns:
		return fmt.Errorf("column %d holds a time or a count; %s", counting+1, layoutCure)
	case odd && rises(s.ahead):
		s.step = usualStep(s.ahead)
	case odd:
		return fmt.Errorf("the lines hold %d numbers, and the first does not rise as a time would; %s", s.columns, layoutCure)
	case counting == 0:
		return fmt.Errorf("the lines hold a time or a count and %d more; %s", s.columns-1, layoutCure)
	}
	return nil
}

// settleTimes takes the rate that is known, if any, and leaves rateHz 0 if there is none.
func (s *stream) settleTimes(rateHz float64, options Options) error {
	if s.rateHz = rateHz; s.step == 0 {
		return nil
	}
	ticksPerS, isCount, err := timeUnit(s.step, rateHz, options)
	if isCount {
		ticksPerS = rateHz
	}
	if ticksPerS != 0 {
		s.rateHz = cmp.Or(rateHz, math.Round(ticksPerS/s.step*100)/100)
		s.column = &timeColumn{ticksPerS: ticksPerS, periodS: 1 / s.rateHz}
	}
	s.counted = isCount
	return err
}

func (s *stream) describe(hints radar.Hints, options Options) {
	d := &s.description
	d.Format, d.Layout = FormatText, [...]string{2: "I, Q", 3: "time, I, Q", 4: "four six-port voltages", 5: "time, four six-port voltages"}[s.columns]
	if options.valueSize() != 0 {
		d.Format, d.Layout = FormatBinary, d.Layout+" as "+string(options.Encoding)
	}
	// A radar set to the highest rate keeps it, though its clock runs a little fast.
	s.groupSize = max(1, int(math.Ceil(s.rateHz/radar.MaxFrameRateHz-0.04)))
	d.Profile = radar.Profile{
		Kind: radar.KindCW, FrameRateHz: s.rateHz / float64(s.groupSize), CarrierGHz: cmp.Or(hints.CarrierGHz, usualCarrierGHz), Samples: 1, Antennas: 1,
	}
	switch {
	case s.rateHz == 0 && s.step != 0:
		d.Missing = append(d.Missing, "--rate HZ (samples a second), or --time-unit for the first column")
	case s.rateHz == 0:
		d.Missing = append(d.Missing, "--rate HZ (samples a second)")
	case s.groupSize > 1:
		d.Notes = append(d.Notes, fmt.Sprintf("the %g samples a second are averaged in groups of %d", s.rateHz, s.groupSize))
	}
	if hints.CarrierGHz == 0 {
		d.Notes = append(d.Notes, fmt.Sprintf("the carrier is taken to be %g GHz; --carrier-ghz G overrules that", usualCarrierGHz))
	}
	if s.columns >= 4 {
		d.Notes = append(d.Notes, "the voltages are taken to be B3, B4, B5 and B6, with I = B5 - B6 and Q = B3 - B4")
	}
}

func (s *stream) Describe() radar.Description { return s.description }

func (s *stream) Counters() radar.Counters { return s.scanner.Counters }

// Next gives the mean of a group of samples. A group that a gap or the end cuts short is left out.
func (s *stream) Next(frame *radar.Frame) error {
	for {
		var sum complex128
		var sumS, beforeS float64
		for count := 0; count < s.groupSize; count++ {
			timeS, z, err := s.nextSample()
			if err != nil {
				return err
			}
			if count > 0 && timeS-beforeS > maxGroupGapS {
				sum, sumS, count = 0, 0, 0
			}
			sum, sumS, beforeS = sum+z, sumS+timeS, timeS
		}
		size := float64(s.groupSize)
		timeS := sumS / size
		if !s.started {
			s.started, s.firstS = true, timeS
		} else if timeS <= s.lastS {
			s.scanner.Counters.Repeated++
			continue
		}
		s.lastS = timeS
		*frame = radar.Frame{TimeS: timeS - s.firstS, IQ: append(frame.IQ[:0], sum/complex(size, 0)), RF: frame.RF[:0]}
		return nil
	}
}

func (s *stream) nextSample() (timeS float64, z complex128, err error) {
	for {
		var r row
		if len(s.ahead) > 0 {
			r, s.ahead = s.ahead[0], s.ahead[1:]
		} else if r, err = s.guard.next(); err != nil {
			return 0, 0, err
		}
		timeS, ok := s.timeOf(r)
		if s.column != nil && s.column.restarts > maxRestarts {
			return 0, 0, errors.New("the first column keeps falling, so it is no time; " + layoutCure)
		}
		if ok {
			return timeS, r.sample(), nil
		}
	}
}

func (s *stream) timeOf(r row) (timeS float64, ok bool) {
	switch {
	case s.column != nil:
		return s.column.seconds(r.values[0]), true
	case s.clock != nil:
		return s.clock.Stamp(r.arrivalS, r.steps)
	}
	s.index += int64(r.steps)
	// Samples without a rate can only be counted.
	return float64(s.index) / cmp.Or(s.rateHz, radar.MaxFrameRateHz), true
}

func (r row) sample() complex128 {
	v := r.values[r.columns%2:]
	if r.columns >= 4 {
		return complex(v[2]-v[3], v[0]-v[1])
	}
	return complex(v[0], v[1])
}
