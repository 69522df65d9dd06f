package recording

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"
)

// maxTitleLines may stand above the header.
const maxTitleLines = 100

// quantity is what a column holds.
type quantity int

const (
	quantityNone quantity = iota
	quantityTime
	quantityDisplacement
	quantityPhase
	quantityI
	quantityQ
	// The four voltages of a six-port radar, in the order of its ports.
	quantityB3
	quantityB4
	quantityB5
	quantityB6
)

type column struct {
	name     string
	index    int
	quantity quantity
	// scale turns a signal into mm or radians. For time it is ticks a second,
	// or 0 if the name does not say.
	scale float64
}

// header is the line that names a CSV's columns.
type header struct {
	delimiter rune
	names     []string
	// time is nil if there is no such column.
	time *column
	// signal is displacement, or phase, or I and Q, or B3 to B6.
	signal []column
}

// plainName drops case and punctuation, so that "Time (s)" is time_s.
func plainName(name string) string {
	name = strings.ToValidUTF8(strings.NewReplacer("µ", "u", "μ", "u", "\xb5", "u").Replace(name), "x")
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// withoutVolts drops the unit from a name such as "I (mV)". The scale of I and Q does not matter.
func withoutVolts(plain string) string {
	for _, unit := range []string{"mv", "volts", "v"} {
		if stem, found := strings.CutSuffix(plain, unit); found {
			return stem
		}
	}
	return plain
}

func recogniseColumn(name string) (quantity, float64) {
	plain := plainName(name)
	switch withoutVolts(plain) {
	case "displacementmm":
		return quantityDisplacement, 1
	case "displacementum":
		return quantityDisplacement, 1e-3
	case "displacementm":
		return quantityDisplacement, 1e3
	case "phaserad", "phaseradians":
		return quantityPhase, 1
	case "phasedeg", "phasedegrees":
		return quantityPhase, math.Pi / 180
	case "i", "inphase", "real", "re", "radari":
		return quantityI, 1
	case "q", "quadrature", "imag", "imaginary", "im", "radarq":
		return quantityQ, 1
	case "b3", "b4", "b5", "b6":
		return quantityB3 + quantity(plain[1]-'3'), 1
	}
	for _, stem := range []string{"timestamp", "datetime", "time", "t"} {
		if unit, found := strings.CutPrefix(plain, stem); found && (unit == "" || unit == "utc" || ticksPerSecond(unit) != 0) {
			return quantityTime, ticksPerSecond(unit)
		}
	}
	return quantityNone, 0
}

// ticksPerSecond is 0 for what is no unit of time.
func ticksPerSecond(unit string) float64 {
	switch unit {
	case "s", "sec", "seconds":
		return 1
	case "ms", "msec", "milliseconds":
		return 1e3
	case "us", "microseconds":
		return 1e6
	case "ns", "nanoseconds":
		return 1e9
	}
	return 0
}

// findHeader reads up to the first line that names a signal.
func findHeader(lines *lineReader) (header, error) {
	var likeliest string
	var likeliestNumber int64
	for titles := 0; titles <= maxTitleLines; {
		line, err := lines.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return header{}, err
		}
		if strings.TrimSpace(line) == "" {
			continue
		}
		titles++
		for _, delimiter := range ",;\t| " {
			h, err := parseHeader(line, delimiter)
			if err != nil {
				return header{}, fmt.Errorf("line %d: %w", lines.number, err)
			}
			if h.signal != nil {
				return h, nil
			}
			if likeliestNumber == 0 || h.time != nil && delimiter != ' ' {
				likeliest, likeliestNumber = line, lines.number
			}
		}
	}
	if likeliestNumber == 0 {
		return header{}, errors.New("the file is empty but for blank lines; record or copy it again")
	}
	if !strings.ContainsFunc(likeliest, unicode.IsLetter) {
		return header{}, fmt.Errorf("line %d: %.80q is no header; add one that names the columns, such as time_s and displacement_mm, "+
			"or add --cw text if these are a CW radar's samples", likeliestNumber, likeliest)
	}
	return header{}, fmt.Errorf("line %d: no known signal among the columns %.80q; the header needs time_s and "+
		"displacement_mm, or phase_rad, or I and Q, or B3 to B6", likeliestNumber, likeliest)
}

func parseHeader(line string, delimiter rune) (header, error) {
	h := header{delimiter: delimiter, names: splitCells(strings.TrimLeft(line, "#% "), delimiter)}
	found := map[quantity][]column{}
	for index, name := range h.names {
		q, scale := recogniseColumn(name)
		found[q] = append(found[q], column{name: name, index: index, quantity: q, scale: scale})
	}
	if delimiter == ' ' && len(found[quantityNone]) > 0 {
		return h, nil // a sentence that mentions a column is a title
	}
	if times := found[quantityTime]; len(times) > 0 {
		// Beside a wall clock, the column that names its unit is the radar's own.
		h.time = &times[max(0, slices.IndexFunc(times, func(c column) bool { return c.scale != 0 }))]
	}
	for _, signal := range [][]quantity{{quantityDisplacement}, {quantityPhase}, {quantityI, quantityQ}, {quantityB3, quantityB4, quantityB5, quantityB6}} {
		if slices.ContainsFunc(signal, func(q quantity) bool { return len(found[q]) == 0 }) {
			continue
		}
		for _, q := range signal {
			if same := found[q]; len(same) > 1 {
				return header{}, fmt.Errorf("columns %d and %d both claim to be %.32q; rename or delete one",
					same[0].index+1, same[1].index+1, same[0].name)
			}
			h.signal = append(h.signal, found[q][0])
		}
		break
	}
	return h, nil
}

// used lists the columns that are read.
func (h header) used() []column {
	if h.time == nil {
		return h.signal
	}
	return append([]column{*h.time}, h.signal...)
}

func (h header) String() string {
	var names []string
	for _, c := range h.used() {
		names = append(names, c.name)
	}
	return "columns " + strings.Join(names, ", ")
}
