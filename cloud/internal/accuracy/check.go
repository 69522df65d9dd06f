package accuracy

import (
	"cmp"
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
	intervalMarginMS     = 0.25
)

// cloudSlack widens the margins: ONNX Runtime's arithmetic differs between processors, and the sample is small.
const cloudSlack = 4

// holding says which rows of a section the check holds, and how tightly.
type holding struct {
	// method, if set, is that of the only rows held.
	method string
	// slack multiplies the margins.
	slack float64
}

// minNewWithinPercent applies where a method starts to answer on a set on which it was silent.
const minNewWithinPercent = 90

// figure names one cell of the tables.
type figure struct{ group, heading string }

// cells reads the held rows back from Markdown tables.
func (h holding) cells(markdown string) map[figure]string {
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
		if len(row) > 3 && len(row) == len(headings) && strings.HasSuffix(row[2], cmp.Or(h.method, "`")) {
			for i := 3; i < len(row); i++ {
				cells[figure{group: row[2] + " on " + row[0] + " (" + row[1] + ")", heading: headings[i]}] = row[i]
			}
		}
	}
	return cells
}

// regressions lists how the measured tables fall short of the recorded ones.
func (h holding) regressions(recordedMarkdown, measuredMarkdown string) []string {
	recorded, measured := h.cells(recordedMarkdown), h.cells(measuredMarkdown)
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
		} else if h.isWorse(f.heading, was, now) {
			faults[fmt.Sprintf("%s: %s is %s, recorded as %s", f.group, f.heading, now, was)] = true
		}
	}
	return slices.Sorted(maps.Keys(faults))
}

func (h holding) isWorse(heading, wasText, nowText string) bool {
	now, err := strconv.ParseFloat(nowText, 64)
	if err != nil {
		// Nothing was answered, which the coverage shows, unless a model has ceased to give beats at all.
		return heading == headingBeats && wasText != noFigure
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
		return now > was+h.slack*maeMarginBPM
	case headingInterval:
		return now > was+h.slack*intervalMarginMS
	case headingCoverage, headingBeats:
		return now < was-h.slack*coverageMarginPoints
	case headingWithin:
		return now < was-h.slack*withinMarginPoints
	case headingFound:
		return now < was-h.slack*pauseMarginPoints
	case headingFalse:
		return now > was+h.slack*pauseMarginPoints
	}
	return false
}
