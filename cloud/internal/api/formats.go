package api

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"slices"

	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

const timeLayout = "2006-01-02T15:04:05.000Z07:00"

// document is an export that is written a page at a time.
type document interface {
	add(page []series.Reading) error
	end() error
}

type format struct {
	contentType string
	begin       func(*bufio.Writer) document
}

func formatNamed(name string) (format, bool) {
	found, ok := map[string]format{
		"json": {"application/json", beginJSON},
		"csv":  {"text/csv; charset=utf-8", beginCSV},
		"fhir": {"application/fhir+json", beginFHIR},
	}[name]
	return found, ok
}

type csvDocument struct{ out *csv.Writer }

func beginCSV(out *bufio.Writer) document {
	d := csvDocument{csv.NewWriter(out)}
	_ = d.out.Write(slices.Concat([]string{"time"}, wire.CSVColumns(), []string{"origin"})) // a failure shows in the next write
	return d
}

func (d csvDocument) add(page []series.Reading) error {
	for _, r := range page {
		if err := d.out.Write(slices.Concat([]string{r.Time.UTC().Format(timeLayout)}, r.CSVCells(), []string{string(r.Origin)})); err != nil {
			return err
		}
	}
	return nil
}

func (d csvDocument) end() error {
	d.out.Flush()
	return d.out.Error()
}

// listDocument is JSON that ends in one long array.
type listDocument struct {
	out *bufio.Writer
	// opening is all that comes before the first item, and empty is the whole document if there is none.
	opening, empty string
	itemsOf        func(series.Reading) []any
	begun          bool
}

type readingView struct {
	wire.Reading
	Origin wire.Origin `json:"origin"`
	Boot   string      `json:"boot"`
}

func beginJSON(out *bufio.Writer) document {
	return &listDocument{out: out, opening: `{"readings":[`, empty: `{"readings":[]}`, itemsOf: func(r series.Reading) []any {
		return []any{readingView{r.Reading, r.Origin, r.Boot}}
	}}
}

func (d *listDocument) add(page []series.Reading) error {
	for _, reading := range page {
		for _, item := range d.itemsOf(reading) {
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

func (d *listDocument) end() error {
	last := d.empty
	if d.begun {
		last = "]}"
	}
	_, err := d.out.WriteString(last + "\n")
	return err
}
