package accuracy

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// How much worse than recorded a figure may be. The edge is deterministic, so
// these cover rounding and the arithmetic of other processors, no more.
const (
	maeMarginBPM         = 0.05
	coverageMarginPoints = 1
	withinMarginPoints   = 1
	pauseMarginPoints    = 1
)

// minNewWithinPercent applies where auto starts to answer on a set on which it was silent.
const minNewWithinPercent = 90

// figure names one cell of the tables.
type figure struct{ group, heading string }

// autoRows reads the cells of auto back from Markdown tables.
func autoRows(markdown string) map[figure]string {
	cells := map[figure]string{}
	var headings []string
	for line := range strings.Lines(markdown) {
		row := strings.Split(strings.Trim(line, "| \r\n"), "|")
		for i := range row {
			row[i] = strings.TrimSpace(row[i])
		}
		if row[0] == "Set" {
			headings = row
		}
		if len(row) > 3 && len(row) == len(headings) && row[2] == "`auto`" {
			for i := 3; i < len(row); i++ {
				cells[figure{group: row[0] + " (" + row[1] + ")", heading: headings[i]}] = row[i]
			}
		}
	}
	return cells
}

// regressions lists how the measured tables fall short of the recorded ones.
func regressions(recordedMarkdown, measuredMarkdown string) []string {
	recorded, measured := autoRows(recordedMarkdown), autoRows(measuredMarkdown)
	faults := map[string]bool{}
	for f := range recorded {
		if _, ok := measured[f]; !ok {
			faults[f.group+": recorded, but not measured"] = true
		}
	}
	for f, now := range measured {
		was, ok := recorded[f]
		if !ok {
			faults[f.group+": measured, but not recorded"] = true
		} else if isWorse(f.heading, was, now) {
			faults[fmt.Sprintf("%s: %s is %s, recorded as %s", f.group, f.heading, now, was)] = true
		}
	}
	return slices.Sorted(maps.Keys(faults))
}

func isWorse(heading, wasText, nowText string) bool {
	now, err := strconv.ParseFloat(nowText, 64)
	if err != nil {
		return false // nothing was answered, which the coverage shows
	}
	if wasText == noFigure {
		return heading == headingWithin && now < minNewWithinPercent
	}
	was, err := strconv.ParseFloat(wasText, 64)
	if err != nil {
		return true // a spoilt record must not pass
	}
	switch heading {
	case headingPhantom:
		return now > 0
	case headingMAE:
		return now > was+maeMarginBPM
	case headingCoverage:
		return now < was-coverageMarginPoints
	case headingWithin:
		return now < was-withinMarginPoints
	case headingFound:
		return now < was-pauseMarginPoints
	case headingFalse:
		return now > was+pauseMarginPoints
	}
	return false
}
