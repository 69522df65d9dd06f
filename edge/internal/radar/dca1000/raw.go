package dca1000

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"slices"
)

// rawFile gives samples in runs of the packets that they came in. Recorders
// fill a lost packet with zeros, so such a one is left out again.
type rawFile struct {
	input              *bufio.Reader
	frameBytes, offset int64
	// hasZeros means that the first frame already had a packet of zeros, so that they show no loss.
	hasZeros bool
}

func (r *rawFile) nextPacket() (packet, error) {
	for {
		data, err := r.input.Peek(fullPayloadBytes)
		if err == nil {
			data, err = r.input.Peek(r.input.Buffered() / fullPayloadBytes * fullPayloadBytes)
		}
		if err != nil && (len(data) == 0 || !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF)) {
			return packet{}, err
		}
		run := packet{offset: r.offset, payload: data[:r.bytesBeforeLoss(data)]}
		used, err := r.input.Discard(cmp.Or(len(run.payload), fullPayloadBytes))
		if r.offset += int64(used); err != nil || len(run.payload) > 0 {
			return run, err
		}
	}
}

func (r *rawFile) bytesBeforeLoss(data []byte) int {
	for at := 0; !r.hasZeros && at+fullPayloadBytes <= len(data); at += fullPayloadBytes {
		if slices.ContainsFunc(data[at:][:fullPayloadBytes], func(b byte) bool { return b != 0 }) {
			continue
		}
		if r.hasZeros = r.offset+int64(at) < r.frameBytes; !r.hasZeros {
			return at
		}
	}
	return len(data)
}
