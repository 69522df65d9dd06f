package wire

import (
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// MaxTextBytes bounds each text of a [Health] or a [Signal].
const MaxTextBytes = 400

const (
	maxWordBytes = 64
	// maxCount is exact in every JSON reader, and fits a database's signed integer.
	maxCount = 1 << 53
	// Times between these years fit the 64-bit nanoseconds of a time-series database.
	firstYear, lastYear = 1900, 2200
)

func checkTime(t time.Time) error {
	switch year := t.UTC().Year(); {
	case t.IsZero():
		return errors.New("time is missing")
	case year < firstYear || year > lastYear:
		return fmt.Errorf("time lies in the year %d, outside %d to %d", year, firstYear, lastYear)
	}
	return nil
}

// checkRange accepts a missing value and refuses NaN.
func checkRange(name string, value *float64, low, high float64) error {
	if value == nil || (*value >= low && *value <= high) {
		return nil
	}
	return fmt.Errorf("%s is %g, outside %g to %g", name, *value, low, high)
}

// checkWord accepts what is safe in a topic, a NATS subject and a spreadsheet.
func checkWord(name, word string) error {
	foreign := func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && r != '_' && r != '-'
	}
	if len(word) > maxWordBytes || strings.ContainsFunc(word, foreign) || strings.HasPrefix(word, "-") {
		return fmt.Errorf("%s %.32q must be at most %d letters, digits, _ or -, and not start with -", name, word, maxWordBytes)
	}
	return nil
}

func checkText(name, text string) error {
	if len(text) > MaxTextBytes || !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
		return fmt.Errorf("%s %.32q must be one line of at most %d bytes of UTF-8", name, text, MaxTextBytes)
	}
	return nil
}

// FitText makes any text fit for a [Health] or a [Signal]: one line of at most [MaxTextBytes].
func FitText(text string) string {
	const cut = "…"
	apart := func(r rune) bool { return unicode.IsControl(r) || unicode.IsSpace(r) }
	text = strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, "?"), apart), " ")
	if len(text) <= MaxTextBytes {
		return text
	}
	return strings.ToValidUTF8(text[:MaxTextBytes-len(cut)], "") + cut
}

func checkCount(name string, count int64) error {
	if count < 0 || count > maxCount {
		return fmt.Errorf("%s is %d, outside 0 to %d", name, count, int64(maxCount))
	}
	return nil
}

func checkID(name, id string) error {
	if id == "" {
		return fmt.Errorf("%s is missing", name)
	}
	return checkWord(name, id)
}

func checkVersion(version int) error {
	if version != Version {
		return fmt.Errorf("v is %d, but this program reads version %d", version, Version)
	}
	return nil
}
