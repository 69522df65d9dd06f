package cw

import (
	"bytes"
	"math"
	"slices"
	"unicode"

	"github.com/farpulse/farpulse/edge/internal/radar/uart"
)

const (
	// It takes this many different pairs to show a signal, with no more than this share of the bytes left over.
	minProbedPairs, maxStrayShare = 16, 0.1
	// The low half of a float, read as an int16, leaps by more than this on average.
	maxInt16Step = 1024
)

// GuessBinary tells whether bytes look like binary pairs of I and Q, and of which kind. Nothing marks such
// pairs but that they change smoothly, so it is for bytes that are no other radar's at any baud rate.
func GuessBinary(heard []byte) (_ Encoding, ok bool) {
	// Lines of one length, such as "512\n", change smoothly too.
	if !slices.ContainsFunc(heard, func(b byte) bool { return b > '~' || b < ' ' && !unicode.IsSpace(rune(b)) }) {
		return "", false
	}
	for _, encoding := range []Encoding{Int16, Float32} {
		p := pairs{Scanner: uart.NewScanner(bytes.NewReader(heard)), arrivalS: func() float64 { return 0 }, width: Options{Encoding: encoding}.valueSize()}
		var count, stepsI, stepsQ, apart float64
		seen := map[complex128]bool{}
		for before := p.last; ; before, count = p.last, count+1 {
			if _, err := p.next(); err != nil {
				break
			}
			if seen[p.last] = true; count > 0 {
				stepsI, stepsQ = stepsI+math.Abs(real(p.last-before)), stepsQ+math.Abs(imag(p.last-before))
				apart += math.Abs(real(p.last) - imag(p.last))
			}
		}
		isWhole := 2*float64(p.width)*count >= (1-maxStrayShare)*float64(len(heard))
		// The samples of a single output, read in twos, are as near each other as to the next.
		if isWhole && apart > stepsI+stepsQ && len(seen) >= minProbedPairs && (encoding == Float32 || max(stepsI, stepsQ) < maxInt16Step*count) {
			return encoding, true
		}
	}
	return "", false
}
