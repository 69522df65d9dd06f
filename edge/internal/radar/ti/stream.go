package ti

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
)

const (
	// openingFrames settle a stream's shape and rate by majority.
	openingFrames = 7
	// trackerOpeningFrames span three of the turns at which a tracker would send its rates.
	trackerOpeningFrames = 48
	maxOpeningBytes      = 8 << 20
)

// Recognise tells whether the start of a file holds a frame of the data port.
func Recognise(head []byte) bool {
	for {
		at := bytes.Index(head, []byte(magic))
		if at < 0 || len(head)-at < shortHeaderBytes {
			return false
		}
		if _, plausible := declaredBytes(head[at:]); plausible {
			return true
		}
		head = head[at+len(magic):]
	}
}

// Open reads a log of the data port. It tells the firmware from the first frames.
func Open(input io.Reader, hints radar.Hints) (radar.Stream, error) {
	s, err := newSetup(hints)
	if err != nil {
		return nil, err
	}
	stream := newStream(input)
	if err := stream.readOpening(s); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if len(stream.opening) == 0 {
		return nil, errors.New("it holds no intact frame of a TI radar's data port; log that port in binary, at 921600 baud unless the .cfg sets another")
	}
	if err := stream.begin(s); err != nil {
		return nil, err
	}
	return stream, nil
}

// decoder reads the packets of one firmware.
type decoder interface {
	intact(p packet) bool
	// decode fills an emptied frame, which has its time, from an intact packet.
	decode(p packet, frame *radar.Frame)
}

type stream struct {
	framer      framer
	sequence    sequence
	decoder     decoder
	description radar.Description
	counters    radar.Counters
	// opening holds the first packets until they have been given out.
	opening []packet
	// arrivalS, if set, times the frames in place of their numbers.
	arrivalS func() float64
}

func newStream(input io.Reader) *stream {
	s := &stream{}
	s.framer = framer{input: input, counters: &s.counters}
	return s
}

// readOpening reads until the firmware can be told.
func (s *stream) readOpening(given setup) error {
	for size := 0; !isEnough(s.opening, given) && size < maxOpeningBytes; {
		p, err := s.framer.next()
		if err != nil {
			return err
		}
		s.opening = append(s.opening, p)
		for _, item := range p.tlvs {
			size += len(item.payload)
		}
	}
	return nil
}

func isEnough(opening []packet, given setup) bool {
	if len(opening) < openingFrames {
		return false
	}
	mayYetSendRates := firmwareOf(opening, given) == cfg.Other && !slices.ContainsFunc(opening, func(p packet) bool { return len(p.tlvs) > 0 && !isTracker(p) })
	return !mayYetSendRates || len(opening) >= trackerOpeningFrames
}

// firmwareOf gives cfg.Demo only for a demo that sends its complex map.
func firmwareOf(opening []packet, given setup) cfg.Firmware {
	firmware, _ := commonest(opening, func(p packet) (cfg.Firmware, bool) {
		_, isLab := readLab(p)
		_, hasMap := mapOf(p)
		switch {
		case isLab:
			return cfg.Lab, true
		case hasMap:
			return cfg.Demo, true
		}
		return cfg.TrackerVitals, p.has(trackerVitals) || isTracker(p) && given.config != nil && given.config.Firmware == cfg.TrackerVitals
	})
	return cmp.Or(firmware, cfg.Other)
}

// begin chooses the decoder.
func (s *stream) begin(given setup) (err error) {
	newDecoder := newCounter
	switch firmwareOf(s.opening, given) {
	case cfg.Lab:
		newDecoder = newLab
	case cfg.Demo:
		newDecoder = newAntennaMap
	case cfg.TrackerVitals:
		newDecoder = newTracker
	}
	if s.decoder, s.description, err = newDecoder(s.opening, given); err != nil {
		return err
	}
	rateHz := s.description.Profile.FrameRateHz
	if rateHz == 0 {
		rateHz = countingHz
		s.description.Notes = append(s.description.Notes, fmt.Sprintf("the frames do not tell their rate, so times are as if there were %d a second", countingHz))
	}
	s.sequence = sequence{source: s.nextIntact, counters: &s.counters, rateHz: rateHz}
	return nil
}

func (s *stream) nextIntact() (p packet, err error) {
	for {
		if len(s.opening) > 0 {
			p, s.opening = s.opening[0], s.opening[1:]
		} else if p, err = s.framer.next(); err != nil {
			return p, err
		}
		if s.decoder.intact(p) {
			return p, nil
		}
		s.counters.Damaged++
	}
}

func (s *stream) Describe() radar.Description { return s.description }

func (s *stream) Counters() radar.Counters { return s.counters }

func (s *stream) Next(frame *radar.Frame) error {
	p, timeS, err := s.sequence.next()
	if err != nil {
		return err
	}
	if s.arrivalS != nil {
		timeS = s.arrivalS()
	}
	*frame = radar.Frame{TimeS: timeS, IQ: frame.IQ[:0], RF: frame.RF[:0], Claim: radar.Claim{Wave: frame.Claim.Wave[:0]}}
	s.decoder.decode(p, frame)
	return nil
}
