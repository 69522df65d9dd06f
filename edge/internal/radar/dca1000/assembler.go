package dca1000

import (
	"errors"
	"io"
	"math"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// minRestartS is the least gap that a new byte count leaves, so that no phase is carried across it.
const minRestartS = 2

// assembler cuts packets into raw frames. A frame that lacks any byte is left out, since filling it would bend the phase.
type assembler struct {
	packets  packetSource
	counters *radar.Counters
	rateHz   float64

	// rest is what has not been used of the last packet.
	rest packet
	// frame holds filled bytes of the frame with this number in the present count; -1 before the first.
	frame  []byte
	filled int
	number int64
	// earlier is added to number, for the frames and pauses of earlier counts.
	earlier int64
}

// newAssembler takes packets in the order that a sequencer gives.
func newAssembler(ordered packetSource, f format, counters *radar.Counters) *assembler {
	return &assembler{
		packets: ordered, counters: counters,
		rateHz: f.FrameRateHz(), frame: make([]byte, f.frameBytes()), number: -1,
	}
}

// nextRaw gives whole frames with rising numbers. Each lasts until the next call.
func (a *assembler) nextRaw() (raw []byte, number int64, err error) {
	size := int64(len(a.frame))
	for {
		if len(a.rest.payload) == 0 {
			if err := a.nextPacket(); err != nil {
				return nil, 0, err
			}
		}
		if number := a.rest.offset / size; number != a.number {
			a.leaveFrame()
			if a.number >= 0 {
				a.counters.Lost += number - a.number - 1
			}
			a.number = number
		}
		if whole := a.rest.payload; a.rest.offset%size == 0 && len(whole) >= len(a.frame) {
			a.rest.offset, a.rest.payload = a.rest.offset+size, whole[size:]
			return whole[:size], a.earlier + a.number, nil
		}
		used := copy(a.frame[a.rest.offset%size:], a.rest.payload)
		a.rest.offset, a.rest.payload = a.rest.offset+int64(used), a.rest.payload[used:]
		if a.filled += used; a.filled == len(a.frame) {
			a.filled = 0
			return a.frame, a.earlier + a.number, nil
		}
	}
}

func (a *assembler) nextPacket() error {
	p, err := a.packets.nextPacket()
	if errors.Is(err, io.EOF) {
		a.leaveFrame()
	}
	if err != nil {
		return err
	}
	if p.offset < a.rest.offset {
		a.restart(p.offset/int64(len(a.frame)), p.arrived.Sub(a.rest.arrived))
	}
	a.rest = p
	return nil
}

// restart lets a new count, now at the given frame, follow the old one after a pause.
func (a *assembler) restart(number int64, pause time.Duration) {
	a.leaveFrame()
	missed := int64(math.Round(max(pause.Seconds(), minRestartS) * a.rateHz))
	a.counters.Lost += missed
	a.earlier, a.number = a.earlier+a.number+1+missed-number, -1
}

func (a *assembler) leaveFrame() {
	if a.filled > 0 {
		a.counters.Damaged++
	}
	a.filled = 0
}
