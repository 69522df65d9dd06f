package evaluate

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	maxFileBytes = 64 << 20
	maxCellLines = 20
)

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
	return joinQuoted(strings.Split(text, "\n")), nil
}

// joinQuoted makes one line of a row that has line breaks in a quoted cell. It
// leaves blank lines behind, so that the others keep their numbers.
func joinQuoted(lines []string) []string {
	unpaired := func(line string) bool { return strings.Count(line, `"`)%2 == 1 }
	for i, line := range lines {
		if !unpaired(line) || !opensCell(line) {
			continue
		}
		rest := lines[i+1 : min(i+1+maxCellLines, len(lines))]
		if last := slices.IndexFunc(rest, unpaired); last >= 0 {
			lines[i] += " " + strings.Join(rest[:last+1], " ")
			clear(rest[:last+1])
		}
	}
	return lines
}

// opensCell tells a quotation mark that starts a cell from one within a cell, as in 5" away.
func opensCell(line string) bool {
	at := strings.LastIndex(strings.ReplaceAll(line, `""`, "__"), `"`)
	return at == 0 || at > 0 && strings.ContainsRune(",;|\t", rune(line[at-1]))
}

// isComment does not take a spreadsheet's #DIV/0! or #N/A for one.
func isComment(line string) bool {
	line = strings.TrimSpace(line)
	isError := strings.HasPrefix(line, "#N/A") || strings.HasSuffix(line, "!") && !strings.Contains(line, " ")
	return strings.HasPrefix(line, "#") && !isError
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
	case isComment(line):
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
