package hexlog

import (
	"bytes"
	"encoding/hex"
	"regexp"
)

const (
	separators = " \t,;:-\\\"'"
	// Among words, a shorter run of digits is more likely a number in a sentence.
	minBytesAmongWords = 3
)

var (
	// dressing is a terminal's colours, or a byte-order mark.
	dressing = regexp.MustCompile("\x1b\\[[0-9;]*[A-Za-z]|\ufeff")
	// sentLabel marks what the computer sent, as against what it received.
	sentLabel = regexp.MustCompile(`(?i)\b(tx|send|sent|write)\b|>>>|发`)
)

func plain(line []byte) []byte {
	if bytes.IndexByte(line, 0x1b) >= 0 || bytes.IndexByte(line, 0xef) >= 0 {
		line = dressing.ReplaceAll(line, nil)
	}
	if bytes.IndexByte(line, 0xa0) >= 0 {
		line = bytes.ReplaceAll(line, []byte("\u00a0"), []byte(" "))
	}
	return line
}

// run is a stretch of a line that holds only hex and separators.
type run struct{ start, end, bytes int }

// appendLine decodes the longest run of a line, which leaves out labels and remarks.
func appendLine(decoded, line []byte) []byte {
	longest, hasWords := longestRun(line)
	label := bytes.TrimRight(line[:longest.start], " \t")
	labelled := len(label) > 0 && !isAlphanumeric(label[len(label)-1]) && len(bytes.Trim(line[longest.end:], separators)) == 0
	if hasWords && (longest.bytes < minBytesAmongWords && !labelled || sentLabel.Match(label)) {
		return decoded
	}
	for at := longest.start; at < longest.end; {
		start, end := nextWord(line, at)
		decoded, at = appendDigits(decoded, digitsOf(line[start:end])), end
	}
	return decoded
}

func longestRun(line []byte) (longest run, hasWords bool) {
	var current run
	for at := 0; ; {
		start, end := nextWord(line, at)
		if start == end {
			return longest, hasWords
		}
		digits := digitsOf(line[start:end])
		if digits == nil || !isSeparator(line[at:start]) {
			current, hasWords = run{}, hasWords || digits == nil || bytes.Contains(line[at:start], []byte(">>>"))
		}
		if at = end; digits == nil {
			continue
		}
		if current.bytes == 0 {
			current.start = start
		}
		current.end, current.bytes = end, current.bytes+max(1, len(digits)/2)
		if current.bytes >= longest.bytes {
			longest = current
		}
	}
}

// isSeparator is false for a colon with a space, which ends a label such as "Frame 12: ".
func isSeparator(between []byte) bool {
	return len(bytes.Trim(between, separators)) == 0 && !bytes.Contains(between, []byte(": "))
}

// nextWord finds letters and digits from at on; start is end if there are none.
func nextWord(line []byte, at int) (start, end int) {
	for start = at; start < len(line) && !isAlphanumeric(line[start]); {
		start++
	}
	for end = start; end < len(line) && isAlphanumeric(line[end]); end++ {
		if end > start && hasPrefix0x(line[end:]) { // as in 0x530x59
			break
		}
	}
	return start, end
}

func hasPrefix0x(word []byte) bool { return len(word) > 2 && word[0] == '0' && word[1]|0x20 == 'x' }

// digitsOf gives the hex digits of 5A, 0x5A, x5A, 5Ah or 5AA5; nil for any other word.
func digitsOf(word []byte) []byte {
	switch {
	case hasPrefix0x(word):
		word = word[2:]
	case len(word) == 3 && word[0] == 'x':
		word = word[1:]
	case len(word) == 3 && word[2]|0x20 == 'h':
		word = word[:2]
	}
	const longestNumber = 7 // a longer odd word is a line that was cut off
	if odd := len(word)%2 == 1; odd && len(word) > 1 && len(word) <= longestNumber {
		return nil
	}
	for _, c := range word {
		if !isDigit(c) && (c|0x20 < 'a' || c|0x20 > 'f') {
			return nil
		}
	}
	return word
}

// appendDigits takes a lone digit as a byte, as Arduino prints those under 16.
func appendDigits(decoded, digits []byte) []byte {
	if len(digits) == 1 {
		digits = []byte{'0', digits[0]}
	}
	decoded, _ = hex.AppendDecode(decoded, digits[:len(digits)&^1]) // digitsOf has checked them
	return decoded
}

func isDigit(c byte) bool        { return c >= '0' && c <= '9' }
func isAlphanumeric(c byte) bool { return isDigit(c) || c|0x20 >= 'a' && c|0x20 <= 'z' }
