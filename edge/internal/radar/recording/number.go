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
	errAmbiguous  = errors.New("leaves it unclear whether this column's marks set off decimals or thousands; save it without thousands separators")

	groupedDigits = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([.,' ]\d{3})+$`)
	plainSigns    = strings.NewReplacer("\u2212", "-", "\u00a0", " ", "\u202f", " ", "\u2019", "'")
)

// numberReader reads numbers with a decimal point or comma. The first one with
// a mark settles which; after it the other mark can only group thousands.
type numberReader struct {
	decimalMark byte
	// certain is false while every mark has looked like the one in 1,234.
	certain bool
	// Until then, a column that holds both 999 and 1,234 is in doubt.
	hasHundreds, hasGroups [quantityB6 + 1]bool
}

// missing is true for a cell that says that it has no value, as a spreadsheet's #DIV/0! does.
func missing(cell string) bool {
	switch strings.ToLower(cell) {
	case "", "nan", "-nan", "na", "n/a", "#n/a", "null", "none":
		return true
	}
	return strings.HasPrefix(cell, "#") && strings.HasSuffix(cell, "!")
}

// parse gives NaN for a missing value.
func (n *numberReader) parse(cell string, of quantity) (float64, error) {
	if n.certain && n.decimalMark == '.' {
		if value, err := strconv.ParseFloat(cell, 64); err == nil {
			return value, nil
		}
	}
	if missing(cell) {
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
	return value, n.weighMark(cell, hasFraction, value, of)
}

func (n *numberReader) weighMark(cell string, hasFraction bool, value float64, of quantity) error {
	switch {
	case n.certain:
	case !hasFraction:
		n.hasHundreds[of] = n.hasHundreds[of] || math.Abs(value) >= 100
	case groupedDigits.MatchString(cell):
		n.hasGroups[of] = true
	default:
		n.certain = true
	}
	if n.hasHundreds[of] && n.hasGroups[of] {
		return errAmbiguous
	}
	return nil
}

// decimals counts the characters from a number's decimal mark on.
func decimals(cell string) int {
	if mark := strings.LastIndexAny(cell, ".,"); mark >= 0 {
		return len(cell) - mark
	}
	return 0
}
