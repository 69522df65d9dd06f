package cw

import (
	"encoding/binary"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar/uart"
)

const (
	// Pairs are judged in runs of this many.
	runPairs = 8
	// A run is broken if its largest step is this many times its median one, and more than a converter's flicker.
	brokenRatio, flickerShare, flickerCounts = 12, 0.01, 16
	// Values read across their bounds are some eight bits rougher, so this many show it.
	misreadBits = 2
	// In a signal, unlike rubbish, this many of the top bits change seldom.
	steadyBits = 4
	// A float outside these is no voltage and no count.
	minFloat, maxFloat = 1e-12, 1e9
)

// pairs gives the rows of binary I and Q, little-endian. Nothing marks where a
// pair starts, so after a lost byte it moves on until the values run smoothly again.
type pairs struct {
	*uart.Scanner
	arrivalS func() float64
	// width is the size of a value.
	width int

	last             complex128
	started, swapped bool
	skipped          int64
}

// integer gives the nth value as a whole number; a float's without its sign, which noise may turn.
func (p *pairs) integer(data []byte, n int) float64 {
	if p.width == 2 {
		return p.value(data, n)
	}
	return float64(binary.LittleEndian.Uint32(data[4*n:]) &^ (1 << 31))
}

func (p *pairs) value(data []byte, n int) float64 {
	if p.width == 2 {
		return float64(int16(binary.LittleEndian.Uint16(data[2*n:])))
	}
	return float64(math.Float32frombits(binary.LittleEndian.Uint32(data[4*n:])))
}

func (p *pairs) pair(data []byte, n int) complex128 {
	return complex(p.value(data, 2*n), p.value(data, 2*n+1))
}

func (p *pairs) match(window []byte) (int, uart.Verdict) {
	size, inStep := 2*p.width, p.started && p.Counters.SkippedBytes == p.skipped
	// A run that is half rubbish may look sound by itself, so to start or start again it is held against the next.
	next := runPairs * size
	if inStep {
		next = 0
	}
	if len(window) < next+(runPairs+1)*size {
		if inStep && len(window) >= size && p.isValue(window, 0) && p.isValue(window, 1) {
			return size, uart.Doubtful // the last pairs of a stream have no run to be judged in
		}
		return size, uart.Short
	}
	if p.isAligned(window) && (inStep || p.isAligned(window[next:])) && p.isUnbroken(window, window[next:]) {
		return size, uart.Intact
	}
	return 1, uart.Stray
}

func (p *pairs) isValue(data []byte, n int) bool {
	size := math.Abs(p.value(data, n))
	return size == 0 || size >= minFloat && size <= maxFloat
}

func (p *pairs) isAligned(run []byte) bool {
	for n := range 2 * runPairs {
		if !p.isValue(run, n) {
			return false
		}
	}
	here := p.roughBits(run)
	for offset := 1; offset < p.width; offset++ {
		if here > p.roughBits(run[offset:])+misreadBits {
			return false
		}
	}
	return here < float64(8*p.width-steadyBits)
}

// roughBits is how many low bits change from one pair to the next, on average.
func (p *pairs) roughBits(run []byte) float64 {
	const steps = 2 * (runPairs - 1)
	total := 0
	for n := range steps {
		if p.isValue(run, n) && p.isValue(run, n+2) {
			total += bits.Len32(uint32(math.Abs(p.integer(run, n+2) - p.integer(run, n))))
		} else {
			total += 8 * p.width
		}
	}
	return float64(total) / steps
}

// isUnbroken tells whether no step of a run stands out from those of the usual one.
func (p *pairs) isUnbroken(run, usual []byte) bool {
	flicker := float64(flickerCounts)
	if p.width == 4 {
		flicker = flickerShare * cmplx.Abs(p.pair(usual, runPairs/2))
	}
	return p.sortedSteps(run)[runPairs-2] <= max(brokenRatio*p.sortedSteps(usual)[(runPairs-1)/2], flicker)
}

func (p *pairs) sortedSteps(run []byte) (steps [runPairs - 1]float64) {
	for n := range steps {
		steps[n] = cmplx.Abs(p.pair(run, n+1) - p.pair(run, n))
	}
	slices.Sort(steps[:])
	return steps
}

func (p *pairs) next() (row, error) {
	data, err := p.Next(p.match)
	if err != nil {
		return row{}, err
	}
	r, z := row{columns: 2, arrivalS: p.arrivalS(), steps: 1}, p.pair(data, 0)
	other := complex(imag(z), real(z))
	if skipped := p.Counters.SkippedBytes - p.skipped; skipped > 0 && p.started {
		p.Counters.Damaged++
		r.steps += int(math.Ceil(float64(skipped) / float64(2*p.width)))
		// The pairs may now start with their Q.
		p.swapped = cmplx.Abs(other-p.last) < cmplx.Abs(z-p.last)
	}
	if p.swapped {
		z = other
	}
	r.values[0], r.values[1] = real(z), imag(z)
	p.last, p.started, p.skipped = z, true, p.Counters.SkippedBytes
	return r, nil
}
