package evaluate

import (
	_ "embed" // the report's template
	"fmt"
	"html/template"
	"io"
	"strings"
)

//go:embed report.html
var reportTemplate string

// row is one figure as the terminal and the report show it.
type row struct{ Name, Value string }

func (r Result) rows() []row {
	rows := []row{
		{"Reference", r.Reference},
		{"Clock offset", fmt.Sprintf("%g s: %s", r.Offset.Seconds, r.Offset.Note)},
		{"Coverage", fmt.Sprintf("%.1f %% (%d of %d seconds)", 100*r.Coverage, r.AnsweredS, r.ScoredS)},
	}
	e := r.Errors
	if e == nil {
		return append(rows, row{"Error", "none to measure: there is no reading where the reference has a rate"})
	}
	r2 := "undefined: the reference does not vary"
	if e.R2 != nil {
		r2 = fmt.Sprintf("%.2f", *e.R2)
	}
	return append(rows,
		row{"MAE", fmt.Sprintf("%.2f bpm (a constant guess: %.2f)", e.MAE, e.ConstantMAE)},
		row{"RMSE", fmt.Sprintf("%.2f bpm", e.RMSE)},
		row{"Median error", fmt.Sprintf("%.2f bpm", e.Median)},
		row{"R²", r2},
		row{"Within tolerance", fmt.Sprintf("%.1f %% (5 bpm or 10 %%)", 100*e.Within)},
		row{"Bias", fmt.Sprintf("%+.2f bpm (limits of agreement %+.2f to %+.2f)", e.Bias, e.LowerLimit, e.UpperLimit)},
	)
}

// Text gives the figures, one a line.
func (r Result) Text() string {
	var text strings.Builder
	for _, row := range r.rows() {
		fmt.Fprintf(&text, "%-18s%s\n", row.Name, row.Value)
	}
	return text.String()
}

// WriteReport writes a page that needs no other file, no script and no network.
func (r Result) WriteReport(w io.Writer, readingsName, referenceName string) error {
	page, err := template.New("report").Parse(reportTemplate)
	if err != nil {
		return err
	}
	content := struct {
		ReadingsName, ReferenceName string
		Rows                        []row
		WindowS, StepS              int
		Traces, BlandAltman         template.HTML
	}{ReadingsName: readingsName, ReferenceName: referenceName, Rows: r.rows(), WindowS: windowS, StepS: traceStepS(r.seconds)}
	if content.Traces, err = plotTraces(r.seconds); err != nil {
		return err
	}
	if r.Errors != nil {
		if content.BlandAltman, err = plotBlandAltman(r.seconds, r.Errors); err != nil {
			return err
		}
	}
	return page.Execute(w, content)
}
