package api

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"regexp"
	"strings"
	"unicode"
)

const timeLayout = "2006-01-02T15:04:05.000Z07:00"

// document is an export that is written a page at a time.
type document[T any] interface {
	Add(page []T) error
	End() error
}

type format[T any] struct {
	contentType string
	begin       func(*bufio.Writer) document[T]
}

const csvType = "text/csv; charset=utf-8"

type csvDocument[T any] struct {
	out     *csv.Writer
	cellsOf func(T) []string
}

func csvFormat[T any](columns []string, cellsOf func(T) []string) format[T] {
	return format[T]{csvType, func(out *bufio.Writer) document[T] {
		d := csvDocument[T]{csv.NewWriter(out), cellsOf}
		_ = d.out.Write(columns) // a failure shows in the next write
		return d
	}}
}

func (d csvDocument[T]) Add(page []T) error {
	for _, row := range page {
		cells := d.cellsOf(row)
		for i := range cells {
			cells[i] = asText(cells[i])
		}
		if err := d.out.Write(cells); err != nil {
			return err
		}
	}
	return nil
}

// formulaSigns begin a formula. Some spreadsheets take the full-width forms too.
const formulaSigns = "=+-@＝＋－＠"

var negativeNumber = regexp.MustCompile(`^-\d+(\.\d+)?$`)

// asText puts an apostrophe wherever a spreadsheet could begin a formula: at the start of the cell,
// and after whatever one with another separator, or with no regard for our quotes, would split it at.
func asText(cell string) string {
	if !strings.ContainsAny(cell, formulaSigns) || negativeNumber.MatchString(cell) {
		return cell
	}
	var safe strings.Builder
	atStart := true
	for _, r := range cell {
		if atStart && strings.ContainsRune(formulaSigns, r) {
			safe.WriteByte('\'')
		}
		safe.WriteRune(r)
		skipped := r == '"' || unicode.IsSpace(r) || !unicode.IsGraphic(r)
		atStart = strings.ContainsRune(",;\t\r\n", r) || atStart && skipped
	}
	return safe.String()
}

func (d csvDocument[T]) End() error {
	d.out.Flush()
	return d.out.Error()
}

// listDocument is JSON that ends in one long array.
type listDocument[T any] struct {
	out *bufio.Writer
	// opening is all that comes before the first item, and empty is the whole document if there is none.
	opening, empty string
	itemsOf        func(T) []any
	begun          bool
}

// jsonFormat is an object whose only member lists the rows.
func jsonFormat[T any](member string, viewOf func(T) any) format[T] {
	return format[T]{"application/json", func(out *bufio.Writer) document[T] {
		opening := `{"` + member + `":[`
		return &listDocument[T]{out: out, opening: opening, empty: opening + "]}", itemsOf: func(row T) []any { return []any{viewOf(row)} }}
	}}
}

func (d *listDocument[T]) Add(page []T) error {
	for _, row := range page {
		for _, item := range d.itemsOf(row) {
			text, err := json.Marshal(item)
			if err != nil {
				return err
			}
			before := ",\n"
			if !d.begun {
				before, d.begun = d.opening, true
			}
			if _, err := d.out.WriteString(before + string(text)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *listDocument[T]) End() error {
	last := d.empty
	if d.begun {
		last = "]}"
	}
	_, err := d.out.WriteString(last + "\n")
	return err
}
