package dca1000

import (
	"errors"
	"io"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// rawSource gives whole raw frames with rising numbers. Each lasts until the next call.
type rawSource interface {
	nextRaw() (raw []byte, number int64, err error)
}

// stream decodes the frames of a file or of the card.
type stream struct {
	source      rawSource
	counters    *radar.Counters
	decoder     *decoder
	description radar.Description
	// first is the frame that the format was told by, until it has been given.
	first       []byte
	firstNumber int64
}

// newStream reads the first frame. It returns io.EOF if there is none.
func newStream(name string, source rawSource, counters *radar.Counters, stated format, options Options) (*stream, error) {
	first, number, err := source.nextRaw()
	if err != nil {
		return nil, err
	}
	found, notes := detect(stated, options, first)
	d := newDecoder(found)
	return &stream{
		source: source, counters: counters, decoder: d, first: first, firstNumber: number,
		description: radar.Description{Format: name, Layout: found.String(), Profile: d.profile(), Notes: notes},
	}, nil
}

func (s *stream) Describe() radar.Description { return s.description }
func (s *stream) Counters() radar.Counters    { return *s.counters }

func (s *stream) Next(frame *radar.Frame) (err error) {
	raw, number := s.first, s.firstNumber
	if s.first = nil; raw == nil {
		if raw, number, err = s.source.nextRaw(); err != nil {
			return err
		}
	}
	s.counters.Frames++
	frame.TimeS = float64(number-s.firstNumber) / s.description.Profile.FrameRateHz
	frame.IQ = s.decoder.decode(frame.IQ[:0], raw)
	return nil
}

// rawFile is samples and nothing else.
type rawFile struct {
	input    io.Reader
	counters *radar.Counters
	frame    []byte
	frames   int64
}

func (r *rawFile) nextRaw() ([]byte, int64, error) {
	_, err := io.ReadFull(r.input, r.frame)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		r.counters.Damaged++
		err = io.EOF
	}
	r.frames++
	return r.frame, r.frames - 1, err
}
