package uart

import (
	"io"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// Verdict says what lies at the start of some bytes.
type Verdict int

// The verdicts of a [Matcher].
const (
	// Stray bytes belong to no frame.
	Stray Verdict = iota
	// Short means that only more bytes can tell. The size is that of the frame, if known.
	Short
	// Damaged is a frame that fails a check. Others may start inside it.
	Damaged
	// Doubtful is intact, unless the bytes that follow it show otherwise.
	Doubtful
	Intact
)

// Matcher judges the start of a window, which is never empty, and says how many
// bytes the verdict covers. It must bound the size for which it answers Short.
type Matcher func(window []byte) (size int, verdict Verdict)

const (
	readSize = 16 << 10
	// Fewer bytes than this at the end of the input are not called a cut frame.
	shortestStart = 4
	// An io.Reader may give nothing now and then, but not for ever.
	maxEmptyReads = 100
)

// Scanner finds the intact frames in a stream of bytes, and counts the rest.
type Scanner struct {
	Counters radar.Counters

	input          io.Reader
	buffer, window []byte
	// failed is kept back until the window has been searched.
	failed error
	// inDamaged is how many of the window's bytes belong to a frame already counted as damaged.
	inDamaged int
}

// NewScanner scans the input.
func NewScanner(input io.Reader) *Scanner { return &Scanner{input: input} }

// Next gives the next intact frame, which lasts until the next call. It may be called again after an error.
func (s *Scanner) Next(match Matcher) ([]byte, error) {
	for {
		if len(s.window) == 0 {
			if err := s.failed; err != nil {
				s.failed, s.inDamaged = nil, 0
				return nil, err
			}
			s.fill()
			continue
		}
		size, verdict := match(s.window)
		switch {
		case verdict == Intact, verdict == Doubtful && s.failed != nil:
			frame := s.window[:size]
			s.window, s.inDamaged = s.window[size:], 0
			s.Counters.Frames++
			return frame, nil
		case verdict == Doubtful, verdict == Short && s.failed == nil:
			s.fill()
		case verdict == Damaged, verdict == Short && len(s.window) >= shortestStart:
			if s.inDamaged == 0 {
				s.Counters.Damaged++
				s.inDamaged = max(size, 1)
			}
			s.skip(1)
		case verdict == Short:
			s.skip(1)
		default:
			s.skip(max(size, 1))
		}
	}
}

// Disown recounts the last frame as damaged, for one whose content is impossible.
func (s *Scanner) Disown() {
	s.Counters.Frames--
	s.Counters.Damaged++
}

func (s *Scanner) skip(count int) {
	s.window = s.window[count:]
	s.Counters.SkippedBytes += int64(max(0, count-s.inDamaged))
	s.inDamaged = max(0, s.inDamaged-count)
}

func (s *Scanner) fill() {
	s.buffer = slices.Grow(append(s.buffer[:0], s.window...), readSize)
	s.window = s.buffer
	for range maxEmptyReads {
		n, err := s.input.Read(s.buffer[len(s.buffer):cap(s.buffer)])
		if n > 0 || err != nil {
			s.window, s.failed = s.buffer[:len(s.buffer)+n], err
			return
		}
	}
	s.failed = io.ErrNoProgress
}
