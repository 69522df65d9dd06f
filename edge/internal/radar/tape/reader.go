package tape

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

const (
	// The first connection is looked for in this much, which holds more than a day without a radar.
	lookAheadBytes = 2 << 20
	headerBytes    = len(magic) + 1 + 8
	// A live source gives something every second, so a longer step is damage.
	maxStepS = 10
)

var reasonPattern = regexp.MustCompile(`^[a-z][a-z0-9_]{0,31}$`)

type byteReader interface {
	io.Reader
	io.ByteReader
}

type reader struct {
	input       byteReader
	description radar.Description
	counters    radar.Counters
	offset      int64
	record      []byte

	profile         radar.Profile
	timeS, sampledS float64
}

// Open reads a tape, up to its end or to where that was torn. Its frames include events, and their
// profile may change; Describe gives the first. A tape says all about itself, so the hints are not used.
func Open(input io.Reader, _ radar.Hints) (radar.Stream, error) {
	buffered := bufio.NewReaderSize(input, lookAheadBytes)
	header := make([]byte, headerBytes)
	if _, err := io.ReadFull(buffered, header); err != nil || !Recognise(header) {
		return nil, errors.New("the tape ends within its header; record it again")
	}
	if got := header[len(magic)]; got != version {
		return nil, fmt.Errorf("the tape is of version %d, and this release reads version %d; use a newer farpulse-edge", got, version)
	}
	began := time.UnixMilli(int64(binary.LittleEndian.Uint64(header[len(magic)+1:]))).UTC().Format(time.RFC3339)
	r := newReader(buffered)
	r.description = radar.Description{Format: Format, Layout: "no radar, from " + began}
	ahead, err := buffered.Peek(lookAheadBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	scout := newReader(bytes.NewReader(ahead))
	for frame := new(radar.Frame); scout.Next(frame) == nil; {
		if first := frame.Event.Connected; first != nil { // no frame precedes it
			r.description.Profile = first.Profile
			r.description.Layout = fmt.Sprintf("%s (%s), from %s", plain(first.Format), plain(first.Layout), began)
			break
		}
	}
	return r, nil
}

func newReader(input byteReader) *reader {
	return &reader{input: input, offset: int64(headerBytes), sampledS: -1}
}

// plain keeps a file's text from steering the terminal.
func plain(text string) string {
	quoted := strconv.Quote(fmt.Sprintf("%.200s", text))
	return quoted[1 : len(quoted)-1]
}

func (r *reader) Describe() radar.Description { return r.description }
func (r *reader) Counters() radar.Counters    { return r.counters }

func (r *reader) Next(frame *radar.Frame) error {
	body, err := r.nextBody()
	if err != nil {
		return err
	}
	if decode(body, r.profile.Kind, frame) != nil || !r.follows(frame) {
		return r.errDamaged()
	}
	r.offset += int64(len(r.record))
	return nil
}

func (r *reader) errDamaged() error {
	return fmt.Errorf("the tape is damaged at byte %d, after %.0f s; copy it again, or keep the part before with 'head -c %d'", r.offset, math.Floor(r.timeS), r.offset)
}

func (r *reader) nextBody() ([]byte, error) {
	r.record = slices.Grow(r.record[:0], wordBytes)[:wordBytes]
	if _, err := io.ReadFull(r.input, r.record); errors.Is(err, io.EOF) {
		return nil, io.EOF
	} else if err != nil {
		return nil, r.torn(err)
	}
	size := binary.LittleEndian.Uint32(r.record)
	if size > maxBodyBytes {
		return nil, r.errDamaged()
	}
	end := wordBytes + int(size)
	r.record = slices.Grow(r.record, end)[:end+wordBytes]
	if _, err := io.ReadFull(r.input, r.record[wordBytes:]); err != nil {
		return nil, r.torn(err)
	}
	if crc32.ChecksumIEEE(r.record[:end]) != binary.LittleEndian.Uint32(r.record[end:]) {
		return nil, r.torn(r.skipZeros())
	}
	return r.record[wordBytes:end], nil
}

// skipZeros reads to the end of a file whose last blocks a power cut left empty.
func (r *reader) skipZeros() error {
	for {
		if b, err := r.input.ReadByte(); err != nil {
			return err
		} else if b != 0 {
			return r.errDamaged()
		}
	}
}

// torn takes the file's end within a record for the tape's end.
func (r *reader) torn(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		r.counters.Damaged++
		return io.EOF
	}
	return err
}

// follows holds a record to all that a live source promises, since the processor relies on that.
func (r *reader) follows(frame *radar.Frame) bool {
	if inTime := frame.TimeS >= r.timeS && frame.TimeS <= r.timeS+maxStepS; !inTime {
		return false
	}
	r.timeS = frame.TimeS
	switch event := frame.Event; {
	case event != nil && event.Connected != nil:
		r.profile = event.Connected.Profile
		measurable := []radar.Kind{radar.KindDisplacement, radar.KindRangeBins, radar.KindFMCW, radar.KindUWBRF, radar.KindCW, radar.KindRates}
		return slices.Contains(measurable, r.profile.Kind) && r.profile.Validate() == nil
	case event != nil:
		return event.Fault == "" || reasonPattern.MatchString(string(event.Fault))
	case !frame.ClaimOnly:
		if frame.TimeS <= r.sampledS {
			return false
		}
		r.sampledS = frame.TimeS
	}
	r.counters.Frames++
	return r.profile.Kind != "" && r.profile.Admits(frame)
}
