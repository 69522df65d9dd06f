package accuracy

import (
	"fmt"
	"math"
	"strings"
)

// The headings of the columns that Check reads back.
const (
	headingMAE      = "MAE, bpm"
	headingCoverage = "Coverage, %"
	headingWithin   = "Within tolerance, %"
	headingPhantom  = "Phantom seconds"
	headingFound    = "Pauses found, %"
	headingFalse    = "False pauses, %"
	headingInterval = "Median error, ms"
	headingBeats    = "Beats given, %"
)

const noFigure = "–"

// sheet is Markdown in the making.
type sheet struct{ strings.Builder }

func (s *sheet) paragraph(format string, args ...any) { fmt.Fprintf(s, "\n"+format+"\n", args...) }

// table starts one whose first columns hold words, and the rest numbers.
func (s *sheet) table(wordColumns int, headings ...string) {
	s.WriteString("\n")
	s.row(headings...)
	s.WriteString("|" + strings.Repeat("---|", wordColumns) + strings.Repeat("--:|", len(headings)-wordColumns) + "\n")
}

func (s *sheet) row(cells ...string) { s.WriteString("| " + strings.Join(cells, " | ") + " |\n") }

// number takes NaN for no figure.
func number(value float64, decimals int) string {
	if math.IsNaN(value) {
		return noFigure
	}
	return fmt.Sprintf("%.*f", decimals, value)
}

func percent(share float64) string { return number(100*share, 1) }

func code(name string) string { return "`" + name + "`" }

func met(yes bool) string {
	if yes {
		return "yes"
	}
	return "**no**"
}
