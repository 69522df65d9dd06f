package hexlog

import (
	"bytes"
	"math"
	"regexp"
	"strconv"
)

const (
	secondsPerDay = 24 * 60 * 60
	// A stamp stands this near the start of its line.
	maxStampBytes = 64
)

var (
	// A time of day, after any date or label. Bytes joined by colons go on where a time would end.
	clockStamp = regexp.MustCompile(`(?i)^(?:[^:]*[^:\da-z]|[^:]*\dT)?([01]?\d|2[0-3]):([0-5]\d):([0-5]\d)(?:[.,](\d+)|:(\d{3}))?` +
		`(?: ?([AP]M))?(?:Z|[-+]\d\d:?\d\d)?(?:$|: |[^:\da-z])`)
	// Seconds with decimals. A decimal comma is told from a separator by the semicolon or tab that follows.
	secondsStamp = regexp.MustCompile(`^[\s\[("]*(?:(\d+\.\d+(?:[eE][-+]\d\d?)?) ?s?(?:$|[^.\d])|(\d+,\d+)"?[;\t])`)
	// A table's header may name a first column of whole numbers.
	timeHeader = regexp.MustCompile(`(?i)^[\s"#]*(?:(?:time(?:stamp)?|t|elapsed)[ _(\[]*)?(s|sec|seconds|ms|millis|milliseconds|us|micros|microseconds)[)\]"]*\s*[,;\t]`)
	firstCell  = regexp.MustCompile(`^[\s"]*(\d+)"?\s*[,;\t]`)
)

// stamps follows the times at the starts of lines. A line without one keeps the time before it.
type stamps struct {
	// ticksPerS is the unit that a header has named; 0 without one.
	ticksPerS float64
	lines     int
	// latestS is the last stamp seen, and usedS the last one that went with bytes.
	latestS, usedS, totalS float64
	seen, started          bool
}

// cut takes the stamp off a line.
func (s *stamps) cut(line []byte) []byte {
	const headerWithinLines = 100
	start := line[:min(len(line), maxStampBytes)]
	if s.lines++; s.lines <= headerWithinLines && !s.seen {
		if match := timeHeader.FindSubmatch(start); match != nil {
			s.ticksPerS = ticksPerSecond(bytes.ToLower(match[1]))
			return nil
		}
	}
	timeS, length := s.parse(start)
	if length == 0 {
		return line
	}
	if s.latestS, s.seen = timeS, true; sentLabel.Match(start[:length]) {
		return nil
	}
	return line[length:]
}

func (s *stamps) parse(start []byte) (timeS float64, length int) {
	if s.ticksPerS == 0 && !bytes.ContainsAny(start, ":.,") {
		return 0, 0
	}
	if match := clockStamp.FindSubmatch(start); match != nil {
		hours := number(match[1])
		if half := string(bytes.ToUpper(match[6])); half == "AM" {
			hours = math.Mod(hours, 12)
		} else if half == "PM" {
			hours = math.Mod(hours, 12) + 12
		}
		return 3600*hours + 60*number(match[2]) + number(match[3]) + number([]byte("0."+string(match[4])+string(match[5]))), len(match[0])
	}
	if match := secondsStamp.FindSubmatch(start); match != nil {
		return (number(match[1]) + number(match[2])) / max(1, s.ticksPerS), len(match[0])
	}
	if match := firstCell.FindSubmatch(start); match != nil && s.ticksPerS != 0 {
		return number(match[1]) / s.ticksPerS, len(match[0])
	}
	return 0, 0
}

// elapsedS is the time of the present line. A clock that steps back adds nothing, unless it passes midnight.
func (s *stamps) elapsedS() float64 {
	stepS := s.latestS - s.usedS
	if stepS < -secondsPerDay/2 && s.usedS < secondsPerDay {
		stepS += secondsPerDay
	}
	if s.started {
		s.totalS += max(0, stepS)
	}
	s.usedS, s.started = s.latestS, s.seen
	return math.Round(s.totalS*1e6) / 1e6
}

func ticksPerSecond(unit []byte) float64 {
	switch {
	case unit[0] == 's':
		return 1
	case unit[0] == 'u' || bytes.HasPrefix(unit, []byte("micro")):
		return 1e6
	}
	return 1e3
}

// number is 0 for a part that is absent.
func number(digits []byte) float64 {
	value, _ := strconv.ParseFloat(string(bytes.Replace(digits, []byte(","), []byte("."), 1)), 64)
	return value
}
