package evaluate

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// parseNumbers reads a column. A missing value is NaN.
func parseNumbers(column []cell) ([]float64, error) {
	grouping := groupingMark(column)
	plain := strings.NewReplacer(grouping, "", ",", ".", " ", "", "\u00a0", "", "\u202f", "", "'", "", "’", "", "−", "-")
	values := make([]float64, len(column))
	for i, c := range column {
		if isMissing(c.text) {
			values[i] = math.NaN()
			continue
		}
		value, err := strconv.ParseFloat(plain.Replace(c.text), 64)
		if err != nil || math.IsInf(value, 0) || !groupsByThrees(c.text, grouping+" ") {
			return nil, c.errorf("is not a number like the others in its column: correct or empty the cell")
		}
		values[i] = value
	}
	return values, nil
}

func isMissing(text string) bool {
	return slices.Contains([]string{"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none"}, strings.ToLower(text))
}

// groupingMark tells from a whole column whether "," or "." groups thousands;
// the other is the decimal mark. "1,020" alone could be either.
func groupingMark(column []cell) string {
	other := map[byte]string{'.': ",", ',': "."}
	var unsure byte
	whole := false
	for _, c := range column {
		at := strings.LastIndexAny(c.text, ".,")
		if at < 0 {
			whole = whole || startsWithDigit(c.text)
			continue
		}
		mark := c.text[at]
		switch {
		case strings.IndexByte(c.text, mark) != at:
			return string(mark)
		case at > 3 || at == 0 || c.text[0] == '0' || len(c.text)-at != 4:
			return other[mark]
		}
		unsure = mark
	}
	switch {
	case unsure == 0:
		return ","
	case whole: // as in 980 beside 1,020
		return string(unsure)
	}
	return other[unsure]
}

// groupsByThrees reports whether exactly three digits follow each of the marks.
func groupsByThrees(text, marks string) bool {
	for i, r := range text {
		if strings.ContainsRune(marks, r) {
			rest := text[i+1:]
			if len(rest)-len(strings.TrimLeft(rest, "0123456789")) != 3 {
				return false
			}
		}
	}
	return true
}

// present returns the values that are not NaN.
func present(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), math.IsNaN)
}
