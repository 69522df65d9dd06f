package evaluate

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// A header stands within this many lines of the top.
const maxPreambleLines = 100

// role is what a column holds. Its value is the name that --reference-columns takes.
type role string

const (
	roleOther      role = "skip"
	roleTime       role = "time" // a date and time, a time of day, a Unix time, or seconds
	roleTimeS      role = "time_s"
	roleTimeMS     role = "time_ms"
	roleRate       role = "hr_bpm"
	roleIntervalMS role = "ibi_ms"
	roleIntervalS  role = "ibi_s"
	roleInterval   role = "ibi" // in the unit that its size shows
	roleTrack      role = "track"
)

// roleOf recognises a heading by its letters and digits alone.
func roleOf(heading string) role {
	switch letters(heading) {
	case "time", "timestamp", "phonetimestamp", "datetime", "date":
		return roleTime
	case "times", "timesec", "timeseconds", "seconds", "ts", "beattime", "beattimes", "rpeaks":
		return roleTimeS
	case "timems", "timestampms":
		return roleTimeMS
	case "hrbpm", "hr", "bpm", "heartrate", "heartratebpm", "pulse", "pulserate", "pulsebpm":
		return roleRate
	case "ibims", "rrms", "rrintervalms", "rrintervalsms", "ppintervalms":
		return roleIntervalMS
	case "ibis", "rrs":
		return roleIntervalS
	case "ibi", "rr", "rri", "rrinterval", "rrintervals":
		return roleInterval
	case "track":
		return roleTrack
	}
	return roleOther
}

func letters(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

// table is a file whose columns have been recognised.
type table struct {
	lines     []string
	firstRow  int // index into lines
	delimiter rune
	roles     []role
	heading   []string // nil without a header
}

// cell is one value with the line number to name in an error.
type cell struct {
	line int
	text string
}

func (c cell) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %.40q %s", c.line, c.text, fmt.Sprintf(format, args...))
}

// findHeader returns the table under the last line, above the data, whose
// headings satisfy usable. What stands higher is a title or a summary.
func findHeader(lines []string, usable func(table) bool) (found table, ok bool) {
	for i, line := range lines[:min(len(lines), maxPreambleLines)] {
		if ok && startsWithDigit(line) {
			break
		}
		for _, delimiter := range delimiters() {
			t := table{lines: lines, firstRow: i + 1, delimiter: delimiter}
			t.heading = split(strings.TrimPrefix(line, "#"), delimiter)
			for _, heading := range t.heading {
				t.roles = append(t.roles, roleOf(heading))
			}
			if (len(t.roles) > 1 || delimiter == wholeLine) && usable(t) {
				found, ok = t, true
				break
			}
		}
	}
	return found, ok
}

// withRoles returns the table that starts at the first line of numbers with a
// cell for every role.
func withRoles(lines []string, roles []role) (table, bool) {
	candidates := delimiters()
	if len(roles) == 1 {
		candidates = []rune{wholeLine}
	}
	for i, line := range lines[:min(len(lines), maxPreambleLines)] {
		for _, delimiter := range candidates {
			cells := split(line, delimiter)
			fits := len(cells) >= len(roles)
			for k := 0; fits && k < len(roles); k++ {
				fits = roles[k] == roleOther || startsWithDigit(cells[k])
			}
			if fits {
				return table{lines: lines, firstRow: i, delimiter: delimiter, roles: roles}, true
			}
		}
	}
	return table{}, false
}

func startsWithDigit(text string) bool {
	text = strings.TrimLeft(text, " \t\"'+-.,;")
	return text != "" && text[0] >= '0' && text[0] <= '9'
}

func isUnitsRow(cells []string) bool {
	units := []string{"s", "sec", "ms", "bpm", "hhmmss"}
	return !slices.ContainsFunc(cells, startsWithDigit) &&
		slices.ContainsFunc(cells, func(text string) bool { return slices.Contains(units, letters(text)) })
}

// othersAreText reports whether no column without a role holds a number.
func (t table) othersAreText() bool {
	for _, line := range t.lines[t.firstRow:] {
		for k, text := range split(line, t.delimiter) {
			if k < len(t.roles) && t.roles[k] == roleOther && startsWithDigit(text) {
				return false
			}
		}
	}
	return true
}

// first returns the first of the wanted roles that the table has, or roleOther.
func (t table) first(wanted ...role) role {
	for _, r := range wanted {
		if slices.Contains(t.roles, r) {
			return r
		}
	}
	return roleOther
}

func (t table) timeRole() role { return t.first(roleTime, roleTimeS, roleTimeMS) }

// columns returns a column for each role, with a cell for every row that is not
// blank. A role that the table lacks gives empty cells.
func (t table) columns(roles ...role) ([][]cell, error) {
	places := make([]int, len(roles))
	for k, r := range roles {
		places[k] = slices.Index(t.roles, r)
		if r == roleOther {
			places[k] = -1
		} else if slices.Contains(t.roles[places[k]+1:], r) {
			return nil, fmt.Errorf("two of its columns could be %s: keep one, or for a reference choose with --reference-columns", r)
		}
	}
	columns := make([][]cell, len(roles))
	for i := t.firstRow; i < len(t.lines); i++ {
		cells := split(t.lines[i], t.delimiter)
		if len(cells) == 0 || slices.Equal(cells, t.heading) || i == t.firstRow && isUnitsRow(cells) {
			continue
		}
		if t.heading != nil && len(cells) > len(t.heading) {
			return nil, fmt.Errorf("line %d has %d cells under %d headings: with decimal commas, part the cells by semicolons",
				i+1, len(cells), len(t.heading))
		}
		for k, place := range places {
			c := cell{line: i + 1}
			if place >= 0 && place < len(cells) {
				c.text = cells[place]
			}
			columns[k] = append(columns[k], c)
		}
	}
	if len(columns[0]) == 0 {
		return nil, fmt.Errorf("it has no rows under the header in line %d", t.firstRow)
	}
	return columns, nil
}
