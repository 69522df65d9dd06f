package recording

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	errNotANumber = errors.New("is not a number; correct or empty the cell")
	errMixedMarks = errors.New("has another decimal mark than the numbers before it; use points or commas throughout")

	groupedDigits = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([.,' ]\d{3})+$`)
	plainSigns    = strings.NewReplacer("\u2212", "-", "\u00a0", " ", "\u202f", " ", "\u2019", "'")
)

// numberReader reads numbers with a decimal point or comma. The first one with
// a mark settles which; after it the other mark can only group thousands.
type numberReader struct{ decimalMark byte }

// parse gives NaN for a cell that says that its value is missing.
func (n *numberReader) parse(cell string) (float64, error) {
	if n.decimalMark == '.' {
		if value, err := strconv.ParseFloat(cell, 64); err == nil {
			return value, nil
		}
	}
	switch strings.ToLower(cell) {
	case "", "na", "n/a", "#n/a", "null", "none", "-nan":
		return math.NaN(), nil
	}
	cell = plainSigns.Replace(cell)
	mark := n.decimalMark
	if last := strings.LastIndexAny(cell, ".,"); mark == 0 && last >= 0 {
		mark = cell[last]
	}
	whole, fraction, hasFraction := strings.Cut(cell, string(rune(mark)))
	if groupedDigits.MatchString(whole) {
		whole = strings.NewReplacer(".", "", ",", "", "'", "", " ", "").Replace(whole)
	}
	if strings.ContainsAny(whole, ".,") && strings.Trim(cell, "+-0123456789.,") == "" {
		return 0, errMixedMarks
	}
	if hasFraction {
		whole += "." + fraction
	}
	value, err := strconv.ParseFloat(whole, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0, errNotANumber
	}
	n.decimalMark = mark
	return value, nil
}

// decimals counts the characters from a number's decimal mark on.
func decimals(cell string) int {
	if mark := strings.LastIndexAny(cell, ".,"); mark >= 0 {
		return len(cell) - mark
	}
	return 0
}
