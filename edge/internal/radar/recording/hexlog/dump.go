package hexlog

import (
	"bytes"
	"slices"
	"strconv"
)

const (
	minOffsetDigits          = 4
	minRowBytes, maxRowBytes = 4, 256
	// hexdump and od print offsets of this length, and then pairs of bytes as little-endian words.
	wordDumpOffsetDigits = 7
	// A "*" stands for at most this much. More of one row holds no further frame.
	maxRepeatedBytes = 1 << 20
)

// dump is the layout of xxd, hexdump, od and their like: an offset, a row of bytes, and perhaps the same as text.
type dump struct {
	offsetDigits, radix int
	// rowEnd is the column at which a full row ends.
	rowEnd  int
	swapped bool

	lastRow    []byte
	nextOffset uint64
	repeats    bool
}

// findDump looks for two lines whose offsets differ by the bytes on the first.
func findDump(head []byte) *dump {
	const linesToTry = 100
	var above []byte
	lines := newScanner(bytes.NewReader(head))
	for tried := 0; tried < linesToTry && lines.Scan(); {
		line := plain(lines.Bytes())
		if len(line) == 0 {
			continue
		}
		for _, radix := range []int{16, 8, 10} {
			if d := dumpOf(above, line, radix); d != nil {
				return d
			}
		}
		above, tried = slices.Clone(line), tried+1
	}
	return nil
}

func dumpOf(first, second []byte, radix int) *dump {
	start, end := nextWord(first, 0)
	d := &dump{offsetDigits: end - start, radix: radix}
	from, at, isRow := d.offset(first)
	to, _, isNext := d.offset(second)
	rowBytes := to - from
	if d.offsetDigits < minOffsetDigits || !isRow || !isNext || rowBytes < minRowBytes || rowBytes > maxRowBytes {
		return nil
	}
	// A log with a frame a line may count upwards too, but not by its own length.
	var digits []byte
	for found := uint64(0); found != rowBytes; found += uint64(len(digits) / 2) {
		start, at = nextWord(first, at)
		if digits = digitsOf(first[start:at]); len(digits) < 2 || found > rowBytes {
			return nil
		}
	}
	if rest := first[at:]; len(bytes.TrimSpace(rest)) > 0 && !bytes.HasPrefix(rest, []byte("  ")) && !bytes.Contains(rest, []byte(".")) {
		return nil
	}
	d.rowEnd, d.swapped = at, d.offsetDigits == wordDumpOffsetDigits && len(digits) == 4 && first[end] != ':'
	return d
}

// offset gives a line's first word as a number, and where it ends.
func (d *dump) offset(line []byte) (offset uint64, end int, ok bool) {
	start, end := nextWord(line, 0)
	word := line[start:end]
	if hasPrefix0x(word) {
		word = word[2:]
	}
	offset, err := strconv.ParseUint(string(word), d.radix, 64)
	return offset, end, err == nil && end-start == d.offsetDigits
}

func (d *dump) appendLine(decoded, line []byte) []byte {
	offset, at, ok := d.offset(line)
	if !ok {
		d.repeats = d.repeats || string(bytes.TrimSpace(line)) == "*"
		return decoded
	}
	for ; d.repeats && len(d.lastRow) > 0 && d.nextOffset < offset && len(decoded) < maxRepeatedBytes; d.nextOffset += uint64(len(d.lastRow)) {
		decoded = append(decoded, d.lastRow...)
	}
	d.lastRow = d.lastRow[:0]
	for row := line[:min(len(line), d.rowEnd)]; at < len(row); {
		var start int
		start, at = nextWord(row, at)
		digits := digitsOf(row[start:at])
		if len(digits) == 0 {
			break
		}
		wordStart := len(d.lastRow)
		if d.lastRow = appendDigits(d.lastRow, digits); d.swapped {
			slices.Reverse(d.lastRow[wordStart:])
		}
	}
	d.nextOffset, d.repeats = offset+uint64(len(d.lastRow)), false
	return append(decoded, d.lastRow...)
}
