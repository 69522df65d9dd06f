package cw

import (
	"bytes"
	"errors"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"

	"github.com/farpulse/farpulse/edge/internal/radar/uart"
)

const (
	maxLineBytes = 256
	maxColumns   = 5
	maxMagnitude = 1e19
)

// row is the numbers of one line.
type row struct {
	values [maxColumns]float64
	// widths holds how many characters each number has.
	widths   [maxColumns]int
	columns  int
	arrivalS float64
	// steps is how many samples it lies after the row before.
	steps int
}

// matchLine takes a line with its end, so that one that is cut off is never taken.
func matchLine(window []byte) (int, uart.Verdict) {
	switch end := bytes.IndexAny(window[:min(len(window), maxLineBytes)], "\r\n"); {
	case end >= 0:
		return end + 1, uart.Intact
	case len(window) < maxLineBytes:
		return len(window), uart.Short
	}
	return maxLineBytes, uart.Stray
}

// label is what the Arduino plotter and its like put before a number.
var label = regexp.MustCompile(`>?\b[A-Za-z]\w{0,15} ?[:=]`)

// parseRow reads a line of two to five numbers.
func parseRow(line string) (r row, ok bool) {
	line = strings.ReplaceAll(width.Fold.String(strings.TrimPrefix(line, "\uFEFF")), "−", "-")
	if strings.ContainsAny(line, ":=") {
		line = label.ReplaceAllString(line, " ")
	}
	cells := splitCells(strings.Trim(line, " \t\r\n,;|()[]"))
	if len(cells) < 2 || len(cells) > maxColumns {
		return r, false
	}
	for i, cell := range cells {
		cell = strings.Trim(cell, ` "`)
		if !isDecimal(cell) {
			return r, false
		}
		value, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
		if err != nil || math.Abs(value) > maxMagnitude {
			return r, false
		}
		r.values[i], r.widths[i] = value, len(cell)
	}
	r.columns = len(cells)
	return r, true
}

// splitCells takes a comma for a decimal mark where something else parts the cells.
func splitCells(line string) []string {
	for _, separator := range []string{";", "|", ", ", ",\t", `","`, "\t"} {
		if strings.Contains(line, separator) {
			return strings.Split(line, separator)
		}
	}
	if cells := strings.Fields(line); len(cells) > 1 && !strings.Contains(line, " ,") {
		return cells
	}
	return strings.Split(line, ",")
}

func isDecimal(cell string) bool {
	return cell != "" && strings.TrimLeft(cell, "0123456789+-.,eE") == ""
}

// isCut tells the remains of a line of numbers from a banner.
func isCut(line []byte) bool {
	numeric := 0
	for _, b := range line {
		if b >= '+' && b <= '9' {
			numeric++
		}
	}
	return numeric > 0 && 2*numeric >= len(line)
}

// lines gives the rows of a text.
type lines struct {
	*uart.Scanner
	arrivalS func() float64
	// columns is 0 until it is known how many a row has.
	columns int
	ahead   []row
}

// findColumns reads ahead, and keeps to the number of columns that most rows have. It calls heard for each row.
func (l *lines) findColumns(heard func()) error {
	var rows []row
	var counts [maxColumns + 1]int
	for len(rows) < surveyRows {
		r, err := l.next()
		if errors.Is(err, io.EOF) && len(rows) > 0 {
			break
		} else if err != nil {
			return err
		}
		heard()
		rows = append(rows, r)
		counts[r.columns]++
	}
	l.columns = slices.Index(counts[:], slices.Max(counts[:]))
	lost := 0
	for _, r := range rows {
		if r.columns != l.columns {
			l.Disown()
			lost += r.steps - 1 + l.samplesIn(r)
			continue
		}
		r.steps, lost = r.steps+lost, 0
		l.ahead = append(l.ahead, r)
	}
	return nil
}

// samplesIn tells how many lines have run together in a damaged one.
func (l *lines) samplesIn(r row) int { return max(1, (r.columns+l.columns-1)/max(l.columns, 1)) }

func (l *lines) next() (row, error) {
	if len(l.ahead) > 0 {
		r := l.ahead[0]
		l.ahead = l.ahead[1:]
		return r, nil
	}
	for lost := 0; ; {
		line, err := l.Next(matchLine)
		if err != nil {
			return row{}, err
		}
		r, ok := parseRow(string(line))
		if ok && (l.columns == 0 || r.columns == l.columns) {
			r.arrivalS, r.steps = l.arrivalS(), 1+lost
			return r, nil
		}
		l.Counters.Frames--
		if ok || isCut(line) {
			l.Counters.Damaged++
			lost += l.samplesIn(r)
		} else if len(line) > 1 {
			l.Counters.SkippedBytes += int64(len(line))
		}
	}
}
