package xethru

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// A meta file is a header, the recording's name, an entry for each record of
// the files beside it, and their names.
const (
	metaMagic       = "\xD3\xC2\xB1\xA0"
	metaVersion     = 13
	metaHeaderSize  = 85
	metaEntrySize   = 33
	metaMaxName     = 1024
	metaMaxFiles    = 8
	metaRecordEntry = 1
	metaEndEntry    = 2
	metaFileNames   = 3
)

// meta is XeThru Explorer's index of a recording. As a stream, it has an empty frame for each record.
type meta struct {
	name    string
	start   time.Time
	records int64
	lastMS  uint32
	// These sums give the line of best fit through the records' times.
	sumMS, sumIndexMS float64
	// dataTypes has a bit for each kind of record.
	dataTypes uint32
	files     []string
	given     int64
}

func openMeta(input *bufio.Reader) (*meta, error) {
	const cure = "give the xethru_baseband or xethru_datafloat file that lies beside it"
	header := make([]byte, metaHeaderSize)
	if _, err := io.ReadFull(input, header); err != nil || word(header, 1) != metaVersion {
		return nil, errors.New("this is XeThru Explorer's index of a recording, and holds no radar frames; " + cure)
	}
	m := &meta{start: time.UnixMilli(int64(binary.LittleEndian.Uint64(header[8:]))).UTC()}
	if err := m.read(input); err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, fmt.Errorf("this is XeThru Explorer's index of a recording, and it cannot be read (%w); %s", err, cure)
	}
	return m, nil
}

func (m *meta) read(input *bufio.Reader) (err error) {
	if m.name, err = readName(input); err != nil {
		return err
	}
	if _, err := input.Discard(4); err != nil {
		return err
	}
	for entry := make([]byte, metaEntrySize); ; {
		if _, err := io.ReadFull(input, entry[:5]); err != nil {
			return err
		}
		switch kind := entry[0]; kind {
		case metaFileNames:
			return m.readFiles(input, word(entry[1:], 0))
		case metaRecordEntry, metaEndEntry:
			if _, err := io.ReadFull(input, entry[5:]); err != nil {
				return err
			}
			if kind == metaRecordEntry {
				ms := word(entry[metaEntrySize-4:], 0)
				m.sumMS, m.sumIndexMS = m.sumMS+float64(ms), m.sumIndexMS+float64(m.records)*float64(ms)
				m.records++
				m.dataTypes |= word(entry[1:], 0)
				m.lastMS = max(m.lastMS, ms)
			}
		default:
			return fmt.Errorf("an entry is of the unknown kind %d", kind)
		}
	}
}

func (m *meta) readFiles(input io.Reader, count uint32) error {
	for range min(count, metaMaxFiles) {
		name, err := readName(input)
		if err != nil {
			return err
		}
		m.files = append(m.files, fmt.Sprintf("%q", name))
	}
	return nil
}

func readName(input io.Reader) (string, error) {
	var length uint32
	if err := binary.Read(input, binary.LittleEndian, &length); err != nil {
		return "", err
	}
	if length > metaMaxName {
		return "", fmt.Errorf("a name has %d bytes, over the limit of %d", length, metaMaxName)
	}
	name := make([]byte, length)
	_, err := io.ReadFull(input, name)
	return strings.TrimRight(string(name), "\x00"), err
}

// rateHz is 0 where records of several kinds are mixed.
func (m *meta) rateHz() float64 {
	n := float64(m.records)
	periodMS := (m.sumIndexMS - m.sumMS*(n-1)/2) / (n * (n*n - 1) / 12)
	if !(periodMS > 0) || m.dataTypes&(m.dataTypes-1) != 0 {
		return 0
	}
	return math.Round(1e5/periodMS) / 100
}

func (m *meta) Describe() radar.Description {
	files := "the xethru_baseband or xethru_datafloat file"
	if len(m.files) > 0 {
		files = strings.Join(m.files, " or ")
	}
	note := "this is only the index of a recording; give " + files + ", which lies beside it"
	if m.rateHz() > 0 {
		note += fmt.Sprintf(", and has %g frames a second", m.rateHz())
	}
	return radar.Description{
		Format:  FormatMeta,
		Layout:  fmt.Sprintf("XeThru Explorer's index of %q, begun %s", m.name, m.start.Format(time.RFC3339Nano)),
		Profile: radar.Profile{Kind: radar.KindNoPhase, FrameRateHz: m.rateHz()},
		Notes:   []string{note},
	}
}

// Next spreads the records evenly over the recording: their own times are the computer's, and come in bursts.
func (m *meta) Next(frame *radar.Frame) error {
	if m.given == m.records {
		return io.EOF
	}
	share := float64(m.given) / float64(max(m.records-1, 1))
	*frame = radar.Frame{IQ: frame.IQ[:0], RF: frame.RF[:0], TimeS: share * float64(max(m.lastMS, 1)) / 1000}
	m.given++
	return nil
}

func (m *meta) Counters() radar.Counters { return radar.Counters{Frames: m.given} }
