package xethru

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// recordLayout is one kind of XeThru Explorer file: records end to end, with no file header.
type recordLayout struct {
	format     string
	headerSize int
	parse      func(header []byte) (sweep, bool)
}

// layoutOf gives the kind of recording that starts so, if any.
func layoutOf(head []byte) (recordLayout, bool) {
	baseband, raw := recordLayout{FormatBaseband, basebandHeaderSize, parseBaseband}, recordLayout{FormatDataFloat, rawHeaderSize, parseRaw}
	if len(head) >= basebandHeaderSize {
		if _, ok := parseBaseband(head); ok {
			return baseband, true
		}
	}
	return raw, startsRaw(head)
}

// startsRaw looks for three records of one content and size, since one header says too little.
func startsRaw(head []byte) bool {
	const needed, minValues, maxStep = 3, 8, 1000
	if len(head) < rawHeaderSize {
		return false
	}
	first, ok := parseRaw(head)
	size := rawHeaderSize + 4*first.values
	if !ok || first.values < minValues || len(head) < needed*size {
		return false
	}
	for n := 1; n < needed; n++ {
		record := head[n*size:]
		s, _ := parseRaw(record)
		s.floats = record[rawHeaderSize:]
		if step := s.counter - first.counter; word(record, 0) != word(head, 0) || s.values != first.values || step == 0 || step > maxStep || !s.isSound() {
			return false
		}
	}
	return true
}

// records is the source of a recording.
type records struct {
	recordLayout
	input  *bufio.Reader
	offset int64
	count  radar.Counters
}

func (r *records) counters() *radar.Counters { return &r.count }

func (r *records) next() (item, error) {
	for {
		header, err := r.peek(r.headerSize)
		if err != nil {
			return item{}, err
		}
		s, ok := r.parse(header)
		if !ok {
			return item{}, fmt.Errorf("byte %d: no XeThru record starts here, so the file is damaged; copy it again, or cut it there", r.offset)
		}
		record, err := r.peek(r.headerSize + 4*s.values)
		if err != nil {
			return item{}, err
		}
		_, _ = r.input.Discard(len(record)) // they are in the buffer
		r.offset += int64(len(record))
		if s.floats = record[r.headerSize:]; s.isSound() {
			r.count.Frames++
			return item{sweep: s}, nil
		}
		r.count.Damaged++
	}
}

// peek counts a last record that is cut off as damaged.
func (r *records) peek(size int) ([]byte, error) {
	data, err := r.input.Peek(size)
	if errors.Is(err, io.EOF) && len(data) > 0 {
		r.count.Damaged++
		_, _ = r.input.Discard(len(data)) // they are in the buffer
	}
	return data, err
}
