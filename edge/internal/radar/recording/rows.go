package recording

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// minRowsForWidth must agree on their decimals before a shorter number counts as cut off.
const minRowsForWidth = 10

// row is one line of numbers, in the file's own units.
type row struct {
	line int64
	time float64
	// values follow the header's signal.
	values [4]float64
}

// rowReader reads the lines below a header.
type rowReader struct {
	lines   *lineReader
	header  header
	columns []column
	numbers numberReader
	// clock is nil unless the times are written as dates or times of day.
	clock *clockReader
	// timed says that a row with a time has settled that.
	timed bool

	rows                         int64
	fewestDecimals, mostDecimals int
}

func newRowReader(lines *lineReader, h header) *rowReader {
	return &rowReader{lines: lines, header: h, columns: h.used(), fewestDecimals: math.MaxInt}
}

func (r *rowReader) next() (row, error) {
	for {
		line, err := r.lines.nextRecord(r.header.delimiter)
		if err != nil {
			return row{}, err
		}
		cells := splitCells(line, r.header.delimiter)
		if !anyFilled(cells) || strings.HasPrefix(line, "#") && !missing(cells[0]) {
			continue
		}
		parsed, err := r.parse(cells)
		if r.lines.unfinished && (err != nil || r.cutMidNumber(cells)) && r.rows > 0 {
			return row{}, fmt.Errorf("line %d: the file is cut off within %.80q; copy it again, or delete that last line", r.lines.number, line)
		}
		if err != nil && r.rows == 0 && !strings.ContainsAny(line, "0123456789") { // a row of units
			continue
		}
		if err != nil {
			return row{}, fmt.Errorf("line %d: %w", r.lines.number, err)
		}
		r.rows++
		width := decimals(cells[len(cells)-1])
		r.fewestDecimals, r.mostDecimals = min(r.fewestDecimals, width), max(r.mostDecimals, width)
		return parsed, nil
	}
}

func anyFilled(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool { return cell != "" })
}

// cutMidNumber judges a last line that has no line end. Whole files end so too,
// so it takes a number that is shorter than all before it.
func (r *rowReader) cutMidNumber(cells []string) bool {
	last := cells[len(cells)-1]
	if !slices.ContainsFunc(r.columns, func(c column) bool { return c.index == len(cells)-1 }) {
		return false
	}
	fixedWidth := r.rows >= minRowsForWidth && r.fewestDecimals == r.mostDecimals
	return last == "" || strings.HasSuffix(last, ".") || fixedWidth && decimals(last) < r.fewestDecimals
}

func (r *rowReader) parse(cells []string) (row, error) {
	if width := len(r.header.names); len(cells) > width && anyFilled(cells[width:]) {
		return row{}, fmt.Errorf("the row has %d cells and the header %d; name every column, and "+
			"separate cells by semicolons if numbers have decimal commas", len(cells), width)
	}
	parsed := row{line: r.lines.number}
	for _, c := range r.columns {
		if c.index >= len(cells) {
			return row{}, fmt.Errorf("the row ends before the column %q; complete or delete it", c.name)
		}
		var err error
		switch cell := cells[c.index]; c.quantity {
		case quantityTime:
			parsed.time, err = r.parseTime(cell)
		default:
			parsed.values[c.quantity-r.header.signal[0].quantity], err = r.numbers.parse(cell, c.quantity)
		}
		if err != nil {
			if plainName(cells[c.index]) == plainName(c.name) {
				return row{}, errors.New("the header stands here again; split the file into its recordings")
			}
			return row{}, fmt.Errorf("%s %.40q %w", c.name, cells[c.index], err)
		}
	}
	return parsed, nil
}

func (r *rowReader) parseTime(cell string) (float64, error) {
	if !r.timed && strings.Contains(cell, ":") {
		r.clock = &clockReader{}
	}
	if r.clock != nil && !missing(cell) {
		r.timed = true
		return r.clock.parse(cell)
	}
	value, err := r.numbers.parse(cell, quantityTime)
	switch {
	case errors.Is(err, errNotANumber):
		return 0, errNotATime
	case math.IsInf(value, 0):
		return math.NaN(), nil
	}
	r.timed = r.timed || !math.IsNaN(value)
	return value, err
}
