// Package hexlog turns a serial line's bytes back from the hex text that
// terminals, loggers and dump tools make of them.
package hexlog

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/transform"
	"golang.org/x/text/width"
)

// maxLineBytes is read at a time; a longer line is taken in pieces.
const maxLineBytes = 64 << 10

// Reader gives the bytes of a log. One Read never joins two lines, so it is a radar.TimedReader if [Reader.Timed].
type Reader struct {
	lines *bufio.Scanner
	// dump is nil unless the lines begin with offsets.
	dump   *dump
	stamps stamps
	timed  bool

	decoded, unread []byte
	arrivalS        float64
}

// NewReader reads UTF-8 text. head is the start of that text, whose first 64 KiB settle its layout.
func NewReader(text io.Reader, head []byte) *Reader {
	head = head[:min(len(head), maxLineBytes)]
	layout := findDump(head)
	probe := &Reader{lines: newScanner(bytes.NewReader(head))}
	// The bytes of a title come before any stamp, so the first stamp is waited for.
	for layout == nil && !probe.stamps.started && probe.fill() == nil {
		probe.unread = nil
	}
	return &Reader{lines: newScanner(text), dump: layout, timed: probe.stamps.started}
}

// Timed tells whether the lines carry time stamps.
func (r *Reader) Timed() bool { return r.timed }

// ArrivalS is the stamp of the bytes last read, counted from that of the first. It never falls.
func (r *Reader) ArrivalS() float64 { return r.arrivalS }

func (r *Reader) Read(buffer []byte) (int, error) {
	if err := r.fill(); err != nil {
		return 0, err
	}
	n := copy(buffer, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

func (r *Reader) fill() error {
	for len(r.unread) == 0 {
		if !r.lines.Scan() {
			if err := r.lines.Err(); err != nil {
				return err
			}
			return io.EOF
		}
		line := plain(r.lines.Bytes())
		if r.dump != nil {
			r.decoded = r.dump.appendLine(r.decoded[:0], line)
		} else if r.decoded = appendLine(r.decoded[:0], r.stamps.cut(line)); len(r.decoded) > 0 {
			r.arrivalS = r.stamps.elapsedS()
		}
		r.unread = r.decoded
	}
	return nil
}

func newScanner(text io.Reader) *bufio.Scanner {
	lines := bufio.NewScanner(transform.NewReader(text, width.Fold)) // East Asian keyboards type full-width digits
	lines.Buffer(make([]byte, maxLineBytes), maxLineBytes)
	lines.Split(splitLines)
	return lines
}

// splitLines cuts a line that is too long between two bytes.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	if end := bytes.IndexAny(data, "\r\n"); end >= 0 {
		return end + 1, data[:end], nil
	}
	if len(data) == 0 || len(data) < maxLineBytes && !atEOF {
		return 0, nil, nil
	}
	if mark := bytes.LastIndexAny(data, separators); mark > 0 && !atEOF {
		return mark + 1, data[:mark], nil
	}
	return len(data), data, nil
}
