package accuracy

import (
	"fmt"
	"slices"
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
)

const noFigure = "–"

// column shows one of the scorer's figures.
type column struct {
	heading, figure, format string
	scale                   float64
}

func (s scores) markdown() string {
	var text strings.Builder
	text.WriteString("\n<!-- `make accuracy` writes this part, and its check reads the rows of auto back. -->\n")
	text.WriteString("\n### Heart rate\n\n" +
		"*Unseen* people had no part in training the weights of `auto`. People *in validation* were not trained on either,\n" +
		"but the weights were chosen by them. A row with people *trained on* flatters `auto`.\n" +
		"The constant guess always answers the median of those people's rates, on the seconds that the method answered.\n\n")
	s.writeTable(&text, ".hr",
		column{headingMAE, "mae", "%.2f", 1}, column{"Constant guess, bpm", "constant", "%.2f", 1},
		column{headingCoverage, "coverage", "%.1f", 100}, column{headingWithin, "within", "%.1f", 100})
	text.WriteString("\n### Empty room\n\n")
	s.writeTable(&text, "", column{headingPhantom, "phantom", "%.0f", 1})
	text.WriteString("\n### Breathing pauses\n\n")
	s.writeTable(&text, ".pause", column{headingFound, "found", "%.1f", 100}, column{headingFalse, "false", "%.1f", 100})
	text.WriteString("\n### Confidence of `auto`\n\nAll people who were not trained on, pooled.\n\n")
	s.writeCalibration(&text)
	return text.String() + "\n"
}

// writeTable shows, group by group, the scorer's lines named as the set plus suffix.
func (s scores) writeTable(text *strings.Builder, suffix string, columns ...column) {
	headings := []string{"Set", "People", "Method"}
	for _, c := range columns {
		headings = append(headings, c.heading)
	}
	writeRow(text, headings...)
	text.WriteString("|---|---|---|" + strings.Repeat("--:|", len(columns)) + "\n")
	for _, r := range s.byGroup() {
		figures, ok := r.table[r.group.set+suffix]
		if !ok || r.group.printedOnly {
			continue
		}
		cells := []string{r.group.set, r.group.people, "`" + string(r.method) + "`"}
		for _, c := range columns {
			cell := noFigure
			if value, ok := figures[c.figure]; ok {
				cell = fmt.Sprintf(c.format, c.scale*value)
			}
			cells = append(cells, cell)
		}
		writeRow(text, cells...)
	}
}

// byGroup puts the methods of each group next to each other.
func (s scores) byGroup() []row {
	place := func(r row) int {
		return slices.IndexFunc(s.rows, func(o row) bool { return o.group.set == r.group.set && o.group.people == r.group.people })
	}
	return slices.SortedStableFunc(slices.Values(s.rows), func(a, b row) int { return place(a) - place(b) })
}

func (s scores) writeCalibration(text *strings.Builder) {
	writeRow(text, "`hr_confidence`", "Share of the readings, %", "Mean confidence, %", "Measured within tolerance, %")
	text.WriteString("|---|--:|--:|--:|\n")
	coverage := 0.0
	for _, b := range s.calibration {
		coverage += b.coverage
	}
	percent := func(share float64) string { return fmt.Sprintf("%.1f", 100*share) }
	for _, b := range s.calibration {
		writeRow(text, fmt.Sprintf("%.2f to %.2f", b.low, b.high), percent(b.coverage/coverage), percent(b.meanConfidence), percent(b.within))
	}
}

func writeRow(text *strings.Builder, cells ...string) {
	text.WriteString("| " + strings.Join(cells, " | ") + " |\n")
}
