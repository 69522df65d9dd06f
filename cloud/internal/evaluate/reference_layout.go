package evaluate

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

const columnsHint = "name its columns in order with --reference-columns, from time, time_s, time_ms, hr_bpm, ibi_ms, ibi_s and skip"

// valueRole is the column that gives the rate, or roleOther for beat times.
// Intervals say more than rates, but a bare "rr" beside a heart rate may be breathing.
func (t table) valueRole() role {
	return t.first(roleIntervalMS, roleIntervalS, roleRate, roleInterval)
}

// referenceTable finds a reference's columns: as the user names them, by its
// header, or in a bare list by the values themselves.
func referenceTable(lines, names []string) (table, error) {
	if len(names) > 0 {
		return namedTable(lines, names)
	}
	// Times beside unknown numbers could be anything's, so they are not taken for beats.
	if t, ok := findHeader(lines, func(t table) bool {
		return t.isReference() && (t.valueRole() != roleOther || t.othersAreText())
	}); ok {
		return t, nil
	}
	return bareList(lines)
}

// isReference reports whether the columns can place a rate in time.
func (t table) isReference() bool {
	return t.timeRole() != roleOther || t.valueRole() != roleOther && t.valueRole() != roleRate
}

func namedTable(lines, names []string) (table, error) {
	var roles []role
	for _, name := range names {
		r := roleOf(name)
		if r == roleOther && strings.TrimSpace(name) != string(roleOther) {
			return table{}, fmt.Errorf("there is no column %.40q: %s", name, columnsHint)
		}
		roles = append(roles, r)
	}
	if !(table{roles: roles}).isReference() {
		return table{}, errors.New("--reference-columns needs a column of times or of intervals")
	}
	t, ok := withRoles(lines, roles)
	if !ok {
		return table{}, fmt.Errorf("no line near its top has the %d columns that --reference-columns names", len(roles))
	}
	return t, nil
}

// bareList takes numbers that only rise for beat times, and others for intervals.
func bareList(lines []string) (table, error) {
	unknown := errors.New("its columns are not recognised: " + columnsHint)
	t, ok := withRoles(lines, []role{roleInterval})
	if !ok {
		return table{}, unknown
	}
	columns, err := t.columns(roleInterval)
	if err != nil {
		return table{}, err
	}
	if strings.ContainsAny(columns[0][0].text, ";|:\t ") {
		return table{}, unknown
	}
	values, err := parseNumbers(columns[0])
	if err != nil {
		return table{}, fmt.Errorf("%w, or %s", err, columnsHint)
	}
	if slices.IsSorted(values) && values[0] != values[len(values)-1] {
		// "1,72" may be a time and a rate; under an unknown heading, 1, 2, 3 may be anything.
		if t.firstRow > 0 || slices.ContainsFunc(columns[0], func(c cell) bool { return strings.Contains(c.text, ",") }) {
			return table{}, unknown
		}
		t.roles = []role{roleTimeS}
	}
	return t, nil
}

// polarFlowStart reads the start of the session from the two summary lines that
// Polar Flow writes above its samples. It is zero for any other file.
func polarFlowStart(t table, zone *time.Location) time.Time {
	for i := range t.firstRow - 2 {
		headings, values := split(t.lines[i], t.delimiter), split(t.lines[i+1], t.delimiter)
		date, clock := slices.Index(headings, "Date"), slices.Index(headings, "Start time")
		if date < 0 || clock < 0 || max(date, clock) >= len(values) {
			continue
		}
		for _, layout := range []string{"02-01-2006 15:04:05", "2.1.2006 15:04:05", time.DateTime} {
			if start, err := time.ParseInLocation(layout, values[date]+" "+values[clock], zone); err == nil {
				return start
			}
		}
	}
	return time.Time{}
}
