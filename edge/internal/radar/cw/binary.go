package cw

import (
	"encoding/binary"
	"math"

	"github.com/farpulse/farpulse/edge/internal/radar/uart"
)

const (
	// Pairs are judged in runs of this many.
	runPairs = 8
	// Values read across a lost byte jump about by far more than this.
	maxInt16Step = 1 << 13
	// Steps must be this many times smaller one byte on to show that one was lost.
	tellingRatio = 8
	// A float outside these is no voltage and no count.
	minFloat, maxFloat = 1e-12, 1e9
)

// pairs gives the rows of binary I and Q, little-endian. Nothing marks where a
// pair starts, so after a lost byte it moves on until the values make sense again.
type pairs struct {
	*uart.Scanner
	arrivalS func() float64
	// width is the size of a value.
	width int
	// vouched counts the pairs ahead that lay in a sound run, so that the last of a stream get through.
	vouched int

	last    row
	started bool
	swapped bool
	skipped int64
}

func (p *pairs) value(data []byte, n int) float64 {
	if p.width == 2 {
		return float64(int16(binary.LittleEndian.Uint16(data[2*n:])))
	}
	return float64(math.Float32frombits(binary.LittleEndian.Uint32(data[4*n:])))
}

func (p *pairs) match(window []byte) (int, uart.Verdict) {
	pair := 2 * p.width
	switch whole := len(window) > runPairs*pair; {
	case whole && p.makesSense(window):
		p.vouched = runPairs
	case whole:
		p.vouched = 0
		return 1, uart.Stray
	case p.vouched == 0 || len(window) < pair:
		return pair, uart.Short
	default:
		p.vouched--
	}
	return pair, uart.Intact
}

func (p *pairs) makesSense(window []byte) bool {
	if p.width == 2 {
		here := p.largestStep(window)
		return here < maxInt16Step && here <= tellingRatio*p.largestStep(window[1:])
	}
	for n := range 2 * runPairs {
		if size := math.Abs(p.value(window, n)); size != 0 && !(size >= minFloat && size <= maxFloat) {
			return false
		}
	}
	return true
}

func (p *pairs) largestStep(window []byte) (largest float64) {
	for n := 2; n < 2*runPairs; n++ {
		largest = max(largest, math.Abs(p.value(window, n)-p.value(window, n-2)))
	}
	return largest
}

func (p *pairs) next() (row, error) {
	data, err := p.Next(p.match)
	if err != nil {
		return row{}, err
	}
	i, q := p.value(data, 0), p.value(data, 1)
	r := row{columns: 2, arrivalS: p.arrivalS(), steps: 1}
	if skipped := p.Counters.SkippedBytes - p.skipped; skipped > 0 && p.started {
		p.Counters.Damaged++
		r.steps += int(math.Ceil(float64(skipped) / float64(2*p.width)))
		// The run may now start at a Q.
		p.swapped = math.Hypot(q-p.last.values[0], i-p.last.values[1]) < math.Hypot(i-p.last.values[0], q-p.last.values[1])
	}
	if p.swapped {
		i, q = q, i
	}
	r.values[0], r.values[1] = i, q
	p.last, p.started, p.skipped = r, true, p.Counters.SkippedBytes
	return r, nil
}
