package seeed

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/uart"
)

// An MR60BHA2's frame is a start byte, count, length and type (big-endian), a
// checksum of these, and a payload (little-endian) with a checksum of its own.
const (
	bha2Start      = 0x01
	bha2HeaderSize = 8
	bha2MaxPayload = 1024
)

// The types that are read. Others tell of positions, or hold text.
const (
	typePhases   = 0x0A13
	typeBreath   = 0x0A14
	typeHeart    = 0x0A15
	typeDistance = 0x0A16
	typePresence = 0x0F09
)

const (
	bha2CarrierGHz = 60
	// bha2CycleHz is how often firmware 1.6 sends each type.
	bha2CycleHz = 8
	// A float beyond this is no rate, distance or phase.
	maxValue = 1e6
)

func matchBHA2(window []byte) (int, uart.Verdict) {
	if len(window) < bha2HeaderSize {
		return bha2HeaderSize, uart.Short
	}
	length := int(binary.BigEndian.Uint16(window[3:]))
	if !checksOut(window[:bha2HeaderSize]) || length > bha2MaxPayload {
		return 1, uart.Stray
	}
	if length == 0 {
		return bha2HeaderSize, uart.Intact
	}
	switch size := bha2HeaderSize + length + 1; {
	case len(window) < size:
		return size, uart.Short
	case checksOut(window[bha2HeaderSize:size]):
		return size, judgeEnd(window, size)
	default:
		return size, uart.Damaged
	}
}

// judgeEnd looks for the next frame's header inside a frame. One that has lost
// a byte 01 takes in the next one's start, and its XOR still holds.
func judgeEnd(window []byte, size int) uart.Verdict {
	count := binary.BigEndian.Uint16(window[1:]) + 1
	start := []byte{bha2Start, byte(count >> 8), byte(count)}
	for at := bha2HeaderSize; at < size; at++ {
		switch rest := window[at:]; {
		case !bytes.HasPrefix(start, rest[:min(len(rest), len(start))]):
		case len(rest) < bha2HeaderSize:
			return uart.Doubtful
		case checksOut(rest[:bha2HeaderSize]):
			return uart.Damaged
		}
	}
	return uart.Intact
}

// checksOut tells whether the last byte is the inverted XOR of the others.
func checksOut(data []byte) bool {
	var sum byte
	for _, b := range data {
		sum ^= b
	}
	return sum == 0xFF
}

func splitBHA2(frame []byte) (count, code uint16, payload []byte) {
	length := binary.BigEndian.Uint16(frame[3:])
	return binary.BigEndian.Uint16(frame[1:]), binary.BigEndian.Uint16(frame[5:]), frame[bha2HeaderSize:][:length]
}

// claimOfBHA2 gives what a message says. The wave is the total phase, in
// radians. A payload that its type cannot have says nothing, and is not ok.
func claimOfBHA2(m message) (claim radar.Claim, ok bool) {
	switch length := len(m.payload); {
	case m.code == typePhases && length == 12:
		totalRad := float(m.payload)
		claim.Wave, ok = []float64{totalRad}, math.Abs(totalRad) < maxValue
	case m.code == typeBreath && length == 4:
		claim.RRPerMin, ok = stated(float(m.payload))
	case m.code == typeHeart && length == 4:
		claim.HRBPM, ok = stated(float(m.payload))
	case m.code == typeDistance && length == 8 && binary.LittleEndian.Uint32(m.payload) == 1:
		claim.RangeM, ok = stated(float(m.payload[4:]) / 100)
	case m.code == typeDistance && (length == 4 || length == 8):
		claim.RangeM, ok = stated(0)
	case m.code == typePresence && length > 0:
		claim.Presence, ok = presenceOf(m.payload[0])
	default:
		ok = !isRead(m.code)
	}
	if !ok {
		return radar.Claim{}, false
	}
	return claim, true
}

func isRead(code uint16) bool {
	return code >= typePhases && code <= typeDistance || code == typePresence
}

func float(data []byte) float64 {
	return float64(math.Float32frombits(binary.LittleEndian.Uint32(data)))
}

func stated(value float64) (radar.Stated, bool) {
	return radar.State(value), value >= 0 && value < maxValue
}

func presenceOf(flag byte) (radar.Presence, bool) {
	switch flag {
	case 0:
		return radar.Nobody, true
	case 1:
		return radar.Somebody, true
	}
	return radar.PresenceUnsaid, false
}
