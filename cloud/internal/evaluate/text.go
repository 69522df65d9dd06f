package evaluate

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxFileBytes = 64 << 20

// readLines decodes a text file: UTF-8 or UTF-16, with any line ending. A legacy
// code page needs no care, since names and numbers that matter are ASCII.
func readLines(r io.Reader) ([]string, error) {
	raw, err := io.ReadAll(io.LimitReader(r, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(raw) > maxFileBytes {
		return nil, fmt.Errorf("it is over %d MiB: evaluate a shorter stretch", maxFileBytes>>20)
	}
	unmarked := unicode.UTF8
	switch bytes.IndexByte(raw, 0) {
	case 0:
		unmarked = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case 1:
		unmarked = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	decoded, _, err := transform.Bytes(unicode.BOMOverride(unmarked.NewDecoder()), raw)
	if err != nil || bytes.IndexByte(decoded, 0) >= 0 {
		return nil, errors.New("it is not text: export it as CSV")
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "", "\x1a", "").Replace(string(decoded))
	if strings.TrimSpace(text) == "" {
		return nil, errors.New("it is empty")
	}
	return strings.Split(text, "\n"), nil
}

// wholeLine is the delimiter of a file with one column, where a comma is part of a number.
const wholeLine = '\x00'

// delimiters lists what may part the cells of a line, the least ambiguous first.
func delimiters() []rune { return []rune{'\t', ';', '|', ',', wholeLine, ' '} }

// split returns a line's trimmed cells without the empty ones at its end, and
// none for a comment.
func split(line string, delimiter rune) []string {
	var cells []string
	switch {
	case strings.HasPrefix(strings.TrimSpace(line), "#"):
		return nil
	case delimiter == wholeLine:
		cells = []string{strings.TrimRight(line, ",;\t ")}
	case delimiter == ' ':
		cells = strings.Fields(line)
	case strings.Contains(line, `"`):
		reader := csv.NewReader(strings.NewReader(line))
		reader.Comma, reader.LazyQuotes = delimiter, true
		cells, _ = reader.Read() // one line with lazy quotes cannot fail
	default:
		cells = strings.Split(line, string(delimiter))
	}
	for i, text := range cells {
		cells[i] = strings.TrimSpace(strings.Trim(strings.TrimSpace(text), `"'`))
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}
