package recording

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

const maxTableBytes = 16 << 20

// TableRow holds the cells of a line by the names of their columns, in small letters with _ between words.
type TableRow struct {
	Line  int64
	Cells map[string]string
}

// ReadTable reads a small table that goes with recordings, saved in any of the ways that a CSV
// recording may be. Its header is the first line that names the given column.
func ReadTable(path, column string) ([]TableRow, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	content, err := io.ReadAll(io.LimitReader(file, maxTableBytes+1))
	if err != nil {
		return nil, err
	}
	decoder := textEncoding(content)
	if decoder == nil || len(content) > maxTableBytes {
		return nil, fmt.Errorf("%s must be text of at most %d bytes", path, maxTableBytes)
	}
	rows, err := tableRows(newLineReader(decoder.Reader(bytes.NewReader(content))), column)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return rows, nil
}

func tableRows(lines *lineReader, column string) (rows []TableRow, err error) {
	names, delimiter, err := tableHeader(lines, column)
	for err == nil {
		var line string
		if line, err = lines.nextRecord(delimiter); strings.Trim(line, " \t,;|\"") == "" || strings.HasPrefix(line, "#") {
			continue
		}
		row := TableRow{lines.number, map[string]string{}}
		for i, cell := range splitCells(line, delimiter) {
			if i < len(names) {
				row.Cells[names[i]] = cell
			} else if cell != "" {
				return nil, fmt.Errorf("line %d has more cells than the header", lines.number)
			}
		}
		rows = append(rows, row)
	}
	if errors.Is(err, io.EOF) {
		return rows, nil
	}
	return nil, err
}

func tableHeader(lines *lineReader, column string) (names []string, delimiter rune, err error) {
	for {
		line, err := lines.next()
		if errors.Is(err, io.EOF) {
			return nil, 0, fmt.Errorf("no header names the column %s", column)
		} else if err != nil {
			return nil, 0, err
		}
		// A single column goes with the first, which leaves decimal commas whole.
		for _, delimiter := range ";,\t|" {
			names := splitCells(strings.ToLower(line), delimiter)
			for i, name := range names {
				names[i] = strings.Join(strings.Fields(strings.ReplaceAll(name, "-", " ")), "_")
			}
			if slices.Contains(names, column) {
				return names, delimiter, nil
			}
		}
	}
}
