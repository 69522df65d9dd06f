package dca1000

import (
	"bytes"
	"errors"
	"io"
)

// rawFile cuts samples back into the packets that they came in. Recorders
// fill a lost packet with zeros, so such a one is left out again.
type rawFile struct {
	input      io.Reader
	frameBytes int64
	last       packet
	// hasZeros means that the first frame already had a packet of zeros, so that they show no loss.
	hasZeros bool
}

func (r *rawFile) nextPacket() (packet, error) {
	payload := make([]byte, fullPayloadBytes)
	for {
		size, err := io.ReadFull(r.input, payload)
		if err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
			return packet{}, err
		}
		r.last = packet{sequence: r.last.sequence + 1, offset: r.last.end(), payload: payload[:size]}
		isZeros := bytes.Count(r.last.payload, []byte{0}) == fullPayloadBytes
		r.hasZeros = r.hasZeros || isZeros && r.last.offset < r.frameBytes
		if !isZeros || r.hasZeros {
			return r.last, nil
		}
	}
}
