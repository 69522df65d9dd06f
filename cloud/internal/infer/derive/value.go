package derive

import (
	"strconv"

	"github.com/farpulse/farpulse/shared/wire"
)

// Kind is a sort of value.
type Kind string

// The kinds, as routes and stores name them.
const (
	Rates  Kind = "rates"
	Beats  Kind = "beats"
	HRV    Kind = "hrv"
	Rhythm Kind = "rhythm"
)

// Kinds lists them all.
func Kinds() []Kind { return []Kind{Rates, Beats, HRV, Rhythm} }

// Value is one thing that a model has derived. It holds only the fields of its kind, and nil is no value.
type Value struct {
	Kind         Kind   `json:"-"`
	Model        string `json:"model"`
	ModelVersion string `json:"model_version"`
	// TimeS is the end of the second, interval or window, on the clock of the stream.
	TimeS float64 `json:"time_s"`

	HRBPM        *float64    `json:"hr_bpm,omitempty"`
	HRConfidence *float64    `json:"hr_confidence,omitempty"`
	Reason       wire.Reason `json:"reason,omitempty"`

	IBIMS   *float64 `json:"ibi_ms,omitempty"`
	ErrorMS *float64 `json:"error_ms,omitempty"`

	// SpanS is the length of an HRV window, or how long a finding on the rhythm has stood.
	SpanS        *float64 `json:"span_s,omitempty"`
	RMSSDMS      *float64 `json:"rmssd_ms,omitempty"`
	SDNNMS       *float64 `json:"sdnn_ms,omitempty"`
	PNN50Percent *float64 `json:"pnn50_percent,omitempty"`
	LFHF         *float64 `json:"lf_hf,omitempty"`

	Finding string `json:"finding,omitempty"`
}

// Field is a measure by its name in JSON, CSV and the stores. It has either a number or a word.
type Field struct {
	Name   string
	Number **float64
	Word   *string
}

// Fields points at the measures of the value's kind.
func (v *Value) Fields() []Field {
	number := func(name string, at **float64) Field { return Field{Name: name, Number: at} }
	span := number("span_s", &v.SpanS)
	switch v.Kind {
	case Rates:
		return []Field{number("hr_bpm", &v.HRBPM), number("hr_confidence", &v.HRConfidence), {Name: "reason", Word: (*string)(&v.Reason)}}
	case Beats:
		return []Field{number("ibi_ms", &v.IBIMS), number("error_ms", &v.ErrorMS)}
	case HRV:
		return []Field{span, number("rmssd_ms", &v.RMSSDMS), number("sdnn_ms", &v.SDNNMS), number("pnn50_percent", &v.PNN50Percent), number("lf_hf", &v.LFHF)}
	default:
		return []Field{span, {Name: "finding", Word: &v.Finding}}
	}
}

// Measures names the fields of a kind.
func (k Kind) Measures() (names []string) {
	for _, field := range (&Value{Kind: k}).Fields() {
		names = append(names, field.Name)
	}
	return names
}

// CSVColumns names the cells of [Value.CSVCells]. `analyze` and the API share them.
func (k Kind) CSVColumns() []string {
	return append(append([]string{"time_s"}, k.Measures()...), "model", "model_version")
}

// CSVCells formats a value. An empty cell is no value.
func (v Value) CSVCells() []string {
	cells := []string{cell(v.TimeS)}
	for _, field := range v.Fields() {
		switch {
		case field.Word != nil:
			cells = append(cells, *field.Word)
		case *field.Number != nil:
			cells = append(cells, cell(**field.Number))
		default:
			cells = append(cells, "")
		}
	}
	return append(cells, v.Model, v.ModelVersion)
}

func cell(number float64) string { return strconv.FormatFloat(number, 'f', -1, 64) }
