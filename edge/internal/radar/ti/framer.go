package ti

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

const readBytes = 16 << 10

// framer finds the packets in the bytes of the data port. After an error of its input it can carry on.
type framer struct {
	input    io.Reader
	counters *radar.Counters
	// pending is what has been read and not yet given out or skipped.
	pending []byte
	// searched is how far into pending no second magic word starts.
	searched int
	ended    bool
}

// next gives the next packet whose items fit together. It owns its bytes.
func (f *framer) next() (packet, error) {
	for {
		raw, err := f.cut()
		if err != nil {
			return packet{}, err
		}
		if p, ok := parsePacket(raw); ok {
			return p, nil
		}
		f.counters.Damaged++
	}
}

// cut gives the bytes from a magic word to the declared end, or to an earlier magic word.
func (f *framer) cut() ([]byte, error) {
	for {
		f.skipToMagic()
		if end := f.end(); end > 0 {
			raw := bytes.Clone(f.pending[:end])
			f.pending, f.searched = f.pending[end:], 0
			return raw, nil
		}
		if f.ended {
			return nil, io.EOF
		}
		if cap(f.pending)-len(f.pending) < readBytes/4 {
			f.pending = slices.Grow(f.pending, readBytes)
		}
		n, err := f.input.Read(f.pending[len(f.pending):cap(f.pending)])
		f.pending, f.ended = f.pending[:len(f.pending)+n], errors.Is(err, io.EOF)
		if err != nil && !f.ended {
			return nil, err
		}
	}
}

func (f *framer) skipToMagic() {
	start := bytes.Index(f.pending, []byte(magic))
	if start < 0 {
		if start = len(f.pending); !f.ended {
			start -= magicBegun(f.pending)
		}
	}
	f.counters.SkippedBytes += int64(start)
	f.pending = f.pending[start:]
}

// end gives the length of the first packet in pending, or 0 while that cannot be told.
func (f *framer) end() int {
	if len(f.pending) < len(magic) {
		return 0
	}
	total := shortHeaderBytes
	if len(f.pending) >= shortHeaderBytes {
		if declared, plausible := declaredBytes(f.pending); plausible {
			total = declared
		}
	}
	// After a few lost bytes the next magic word straddles the declared end.
	from, to := max(f.searched, len(magic)), min(len(f.pending), total+len(magic)-1)
	if next := bytes.Index(f.pending[from:to], []byte(magic)); next >= 0 {
		return from + next
	}
	f.searched = to - len(magic) + 1
	if f.ended || len(f.pending)-magicBegun(f.pending) >= total {
		return min(total, len(f.pending))
	}
	return 0
}

// magicBegun counts the bytes at the end of data that may be the start of a magic word.
func magicBegun(data []byte) int {
	for length := len(magic) - 1; length > 0; length-- {
		if bytes.HasSuffix(data, []byte(magic[:length])) {
			return length
		}
	}
	return 0
}
