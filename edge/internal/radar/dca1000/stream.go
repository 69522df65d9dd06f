package dca1000

import "github.com/farpulse/farpulse/edge/internal/radar"

// stream decodes the frames of a file or of the card.
type stream struct {
	source      *assembler
	counters    *radar.Counters
	decoder     *decoder
	description radar.Description
	// first is the frame that the format was told by, until it has been given.
	first       []byte
	firstNumber int64
}

// newStream reads the first frame. It returns io.EOF if there is none.
func newStream(name string, ordered packetSource, counters *radar.Counters, stated format, options Options) (*stream, error) {
	source := newAssembler(ordered, stated, counters)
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
