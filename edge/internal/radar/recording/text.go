package recording

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	maxLineBytes = 64 << 10
	// endOfFileMark is the Ctrl-Z with which some Windows tools end a text.
	endOfFileMark = "\x1a"
)

// textEncoding tells how a file that starts with head is decoded; nil if it is
// not text. Legacy code pages pass as they are, since numbers are ASCII in all.
func textEncoding(head []byte) *encoding.Decoder {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	head = head[:min(len(head), 512)]
	var decoder *encoding.Decoder
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder()
	case starts("\xff\xfe"), starts("\xfe\xff"), len(head) > 3 && head[1] == 0 && head[3] == 0:
		decoder = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder()
	case len(head) > 3 && head[0] == 0 && head[2] == 0:
		decoder = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	default:
		decoder = encoding.Nop.NewDecoder()
	}
	text, err := decoder.Bytes(head)
	controls := 0
	for _, b := range text {
		if b < ' ' && !strings.ContainsRune("\t\n\f\r\x1b", rune(b)) {
			controls++
		}
	}
	if err != nil || controls > 1+len(text)/20 { // a logger's notes may hold a few
		return nil
	}
	return decoder
}

// lineReader gives lines of bounded length, however they end.
type lineReader struct {
	scanner *bufio.Scanner
	// number counts from 1.
	number int64
	// unfinished says that the file ended within the line.
	unfinished bool
}

func newLineReader(text io.Reader) *lineReader {
	lines := &lineReader{scanner: bufio.NewScanner(text)}
	lines.scanner.Buffer(make([]byte, maxLineBytes), maxLineBytes)
	lines.scanner.Split(lines.split)
	return lines
}

func (l *lineReader) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := bytes.IndexAny(data, "\r\n")
	switch {
	case end < 0 && atEOF && len(data) > 0:
		l.unfinished = true
		return len(data), data, nil
	case end < 0, data[end] == '\r' && end == len(data)-1 && !atEOF:
		return 0, nil, nil
	case bytes.HasPrefix(data[end:], []byte("\r\n")):
		return end + 2, data[:end], nil
	}
	return end + 1, data[:end], nil
}

func (l *lineReader) next() (string, error) {
	if l.scanner.Scan() {
		l.number++
		return strings.TrimSuffix(strings.TrimPrefix(l.scanner.Text(), "\ufeff"), endOfFileMark), nil
	}
	switch err := l.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return "", fmt.Errorf("line %d is longer than %d bytes; a CSV recording has one frame a line", l.number+1, maxLineBytes)
	case err != nil:
		return "", err
	}
	return "", io.EOF
}

// nextRecord joins the lines of a quoted cell that spans several.
func (l *lineReader) nextRecord(delimiter rune) (string, error) {
	record, err := l.next()
	for first := l.number; err == nil && hasOpenQuote(record, delimiter); {
		var more string
		if more, err = l.next(); err != nil || len(record) > maxLineBytes {
			return "", fmt.Errorf("line %d: a quoted cell is never closed; the file is cut off, or lacks a quote there", first)
		}
		record += " " + more
	}
	return record, err
}

// hasOpenQuote passes over quotes within a bare cell, such as 5" from the bed.
func hasOpenQuote(line string, delimiter rune) bool {
	if !strings.Contains(line, `"`) || strings.HasPrefix(line, "#") {
		return false
	}
	open, mayOpen := false, true
	for _, r := range line {
		if r == '"' && (open || mayOpen) {
			open, mayOpen = !open, true // a doubled quote opens again
		} else {
			mayOpen = r == delimiter
		}
	}
	return open
}

// splitCells trims each cell. The delimiter ' ' stands for any run of white space.
func splitCells(line string, delimiter rune) []string {
	if delimiter == ' ' {
		return strings.Fields(line)
	}
	cells := strings.Split(line, string(delimiter))
	if strings.Contains(line, `"`) {
		reader := csv.NewReader(strings.NewReader(line))
		reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = delimiter, true, delimiter != '\t'
		if quoted, err := reader.Read(); err == nil {
			cells = quoted
		}
	}
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	return cells
}
