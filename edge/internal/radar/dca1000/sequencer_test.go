package dca1000

import (
	"bytes"
	"io"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
)

// numbered gives, for each of its bytes, the packet with that number. Every sample byte is the number of its frame of 32.
type numbered []byte

func (n *numbered) nextPacket() (packet, error) {
	const size = 24
	if len(*n) == 0 {
		return packet{}, io.EOF
	}
	p := packet{sequence: uint32((*n)[0]) + 1, offset: int64((*n)[0]) * size}
	for i := range int64(size) {
		p.payload = append(p.payload, byte((p.offset+i)/32))
	}
	*n = (*n)[1:]
	return p, nil
}

func FuzzPacketOrder(f *testing.F) {
	var rising []byte
	for number := range byte(40) {
		rising = append(rising, number)
	}
	f.Add(bytes.Repeat(rising, 2))
	f.Add([]byte{1, 0, 2, 2, 200, 4, 5, 6, 7, 8, 3})
	f.Fuzz(func(t *testing.T, order []byte) {
		small := format{Config: cfg.Config{RXMask: 1, Samples: 8, ChirpTX: []int{1}, Loops: 1, PeriodMS: 50}}
		s := newSequencer((*numbered)(&order), small, &radar.Counters{})
		a := newAssembler(s, small, &radar.Counters{})
		for last := int64(-1); ; {
			raw, number, err := a.nextRaw()
			if err != nil {
				return
			}
			if number <= last || bytes.Count(raw, []byte{byte(a.number)}) != len(raw) {
				t.Fatalf("frame %d, after %d, is % x", number, last, raw)
			}
			if held := len(s.waiting) + len(s.stale) + len(s.replay); held > minWaiting+2*restartRun {
				t.Fatalf("%d packets are held", held)
			}
			last = number
		}
	})
}

func TestTheSequenceMayWrap(t *testing.T) {
	for _, before := range []int64{1<<32 - 2, 1<<32 - 1, 1 << 32, 1<<32 + 1} {
		if p := (packet{sequence: uint32(before + 1), offset: before * fullPayloadBytes, payload: make([]byte, fullPayloadBytes)}); !p.plausible() {
			t.Errorf("the packet after %d others was refused", before)
		}
	}
}
