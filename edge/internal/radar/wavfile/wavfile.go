// Package wavfile reads a continuous-wave radar's I and Q from the first two channels of a WAV file.
package wavfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/decimate"
)

const (
	// From this rate on, the recorder was most likely a sound card.
	soundCardHz = 8000
	// --rate may be this far from the file's own rate, which is the one used.
	rateTolerance = 0.1
)

// Recognise tells whether a file starts as a WAV file.
func Recognise(head []byte) bool {
	return len(head) >= riffHeaderBytes && string(head[8:12]) == "WAVE" &&
		slices.Contains([]string{"RIFF", "RF64", "BW64", "RIFX"}, string(head[:4]))
}

// Open reads the header. Rates over [radar.MaxFrameRateHz] are filtered and brought under it.
func Open(input io.Reader, hints radar.Hints) (radar.Stream, error) {
	buffered := bufio.NewReaderSize(input, 64<<10)
	h, err := readHeader(buffered)
	if err != nil {
		return nil, err
	}
	stream, err := decimate.New(&samples{input: buffered, header: h, carrierGHz: hints.CarrierGHz, left: h.dataBytes})
	if err != nil {
		return nil, err
	}
	if rateHz := stream.Describe().Profile.FrameRateHz; hints.RateHz != 0 && math.Abs(hints.RateHz/rateHz-1) > rateTolerance {
		return nil, fmt.Errorf("--rate is %g, but the WAV file says %g Hz; leave the flag out", hints.RateHz, h.rateHz)
	}
	return stream, nil
}

// samples gives every sample of a file as a frame.
type samples struct {
	input      *bufio.Reader
	header     header
	carrierGHz float64
	// left counts down the bytes that the header claims.
	left     int64
	channels channelCheck
	counters radar.Counters
}

func (s *samples) Describe() radar.Description {
	d := radar.Description{Format: "wav", Layout: s.header.String(), Profile: radar.Profile{
		Kind: radar.KindCW, FrameRateHz: s.header.rateHz, CarrierGHz: s.carrierGHz, Samples: 1, Antennas: 1,
	}}
	if s.carrierGHz == 0 {
		d.Missing = []string{"--carrier-ghz G (such as 24)"}
	}
	if s.header.channels > 2 {
		d.Notes = append(d.Notes, fmt.Sprintf("of %d channels, the first is taken as I and the second as Q", s.header.channels))
	}
	if s.header.rateHz >= soundCardHz {
		d.Notes = append(d.Notes, "the input is taken to be DC-coupled; an ordinary sound card blocks the slow signal of breathing")
	}
	return d
}

func (s *samples) Counters() radar.Counters { return s.counters }

func (s *samples) Next(frame *radar.Frame) error {
	for {
		block, err := s.nextBlock()
		if err != nil {
			return err
		}
		i, q := s.header.sample(block, 0), s.header.sample(block, 1)
		if math.IsNaN(i+q) || math.IsInf(i+q, 0) {
			s.counters.Damaged++
			continue
		}
		frame.TimeS = float64(s.counters.Frames+s.counters.Damaged) / s.header.rateHz
		frame.IQ = append(frame.IQ[:0], complex(i, q))
		s.counters.Frames++
		return s.channels.take(i, q, s.header.rateHz)
	}
}

// nextBlock gives one sample of every channel. It lasts until the next read.
func (s *samples) nextBlock() ([]byte, error) {
	size := s.header.blockBytes()
	if s.left < int64(size) {
		if s.atTrailer() {
			return nil, io.EOF
		}
		s.left = math.MaxInt64
	}
	block, err := s.input.Peek(size)
	if errors.Is(err, io.EOF) {
		skipped, _ := s.input.Discard(len(block))
		s.counters.SkippedBytes += int64(skipped)
	}
	if err != nil {
		return nil, err
	}
	s.left -= int64(size)
	_, err = s.input.Discard(size)
	return block, err
}

// atTrailer tells whether the samples do end where the header says, and tags or other chunks follow.
func (s *samples) atTrailer() bool {
	rest := int(s.left + s.header.dataBytes&1)
	next, _ := s.input.Peek(rest + 4)
	if len(next) < rest+4 {
		return true
	}
	id := next[rest:]
	return s.header.chunksFollow && s.header.dataBytes > 0 && isChunkID(id) || slices.Contains([]string{"ID3", "id3", "TAG", "LIS"}, string(id[:3]))
}
