package dca1000

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// recordHeaderBytes start each packet in a packetised .bin: the sequence, the payload's length and the byte count.
const recordHeaderBytes = 14

// parseRecord gives the packet at the start of data, if it is whole.
func parseRecord(data []byte) (p packet, ok bool) {
	if len(data) < recordHeaderBytes {
		return packet{}, false
	}
	size := int64(binary.LittleEndian.Uint32(data[4:]))
	if size > int64(len(data)-recordHeaderBytes) {
		return packet{}, false
	}
	p = packet{sequence: binary.LittleEndian.Uint32(data), offset: uint48(data[8:]), payload: data[recordHeaderBytes:][:size]}
	return p, p.plausible()
}

// startsRecords is stricter than parseRecord, since samples must not pass for a header:
// the byte count must be that of so many packets of this size.
func startsRecords(data []byte) bool {
	p, ok := parseRecord(data)
	return ok && len(p.payload) >= 32 && p.offset == int64(p.sequence-1)*int64(len(p.payload)) &&
		(len(p.payload) == fullPayloadBytes || followedByRecord(data, p))
}

func followedByRecord(data []byte, p packet) bool {
	_, ok := parseRecord(data[recordHeaderBytes+len(p.payload):])
	return ok
}

// records reads a packetised .bin.
type records struct {
	input    *bufio.Reader
	counters *radar.Counters
	// adrift is set from a damaged header until the next good one.
	adrift bool
}

func (r *records) nextPacket() (packet, error) {
	for {
		data, err := r.input.Peek(2 * (recordHeaderBytes + maxPayloadBytes))
		if len(data) == 0 || err != nil && !errors.Is(err, io.EOF) {
			return packet{}, err
		}
		p, ok := parseRecord(data)
		used := recordHeaderBytes + len(p.payload)
		// A record that lost bytes has swallowed the next header, and only that shows it.
		whole := ok && (followedByRecord(data, p) || err != nil && isCutRecord(data[used:], p))
		if r.adrift = !whole || r.adrift && !startsRecords(data); !r.adrift {
			_, err := r.input.Discard(used)
			return p, err
		}
		r.counters.SkippedBytes++
		if _, err := r.input.Discard(1); err != nil {
			return packet{}, err
		}
	}
}

// isCutRecord tells whether the end of a file is nothing, or the start of the record after p.
func isCutRecord(tail []byte, p packet) bool {
	return len(tail) < 4 || binary.LittleEndian.Uint32(tail) == p.sequence+1
}
