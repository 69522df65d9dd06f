package seeed

import (
	"bytes"
	"encoding/binary"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/uart"
)

// An MR60BHA1's frame is "SY", control, command, length, payload (big-endian),
// the sum of all these bytes, and "TC".
const (
	bha1Start, bha1End = "SY", "TC"
	bha1HeaderSize     = 6
	bha1TrailerSize    = 3
	// Nothing guards the length, and at some 30 bytes a second a wrong one holds up all that follows.
	bha1MaxPayload, bha1MaxVitalsPayload = 64, 8
)

// Control and command bytes. The two firmware families give several the same code.
const (
	codePresence = 0x8001
	codeMotion   = 0x8002
	codeMovement = 0x8003

	oldHeart      = 0x8102
	oldHeartWave  = 0x8103
	oldBreath     = 0x8105
	oldBreathWave = 0x8106
	oldInRange    = 0x8107
	oldDistance   = 0x8108
	oldAngle      = 0x8109

	newDistance   = 0x8004
	newBreath     = 0x8102
	newBreathWave = 0x8105
	newHeart      = 0x8502
	newHeartWave  = 0x8505

	// queryBit marks a question to the new family, and its answer.
	queryBit    = 0x0080
	waveSamples = 5
	// The new family says "active" at the least stir, so it counts only from a tenth of its scale of movement.
	minMovement = 10
)

func matchBHA1(window []byte) (int, uart.Verdict) {
	if len(window) >= 2 && window[1] != bha1Start[1] {
		return 1, uart.Stray
	}
	if len(window) < bha1HeaderSize {
		return bha1HeaderSize, uart.Short
	}
	length, limit := int(binary.BigEndian.Uint16(window[4:])), bha1MaxPayload
	if control := window[2]; control == 0x80 || control == 0x81 || control == 0x85 {
		limit = bha1MaxVitalsPayload
	}
	if length > limit {
		return bha1HeaderSize, uart.Damaged
	}
	switch end, size := bha1HeaderSize+length, bha1HeaderSize+length+bha1TrailerSize; {
	case len(window) < size:
		return size, uart.Short
	case window[end] == sum(window[:end]) && bytes.HasPrefix(window[end+1:], []byte(bha1End)):
		return size, uart.Intact
	default:
		return size, uart.Damaged
	}
}

func sum(data []byte) (total byte) {
	for _, b := range data {
		total += b
	}
	return total
}

func splitBHA1(frame []byte) (code uint16, payload []byte) {
	return binary.BigEndian.Uint16(frame[2:]), frame[bha1HeaderSize : len(frame)-bha1TrailerSize]
}

// queryPayload is all that a question holds.
const queryPayload = 0x0F

// query gives the frames that ask for some values.
func query(codes ...uint16) (frames []byte) {
	for _, code := range codes {
		frame := append(binary.BigEndian.AppendUint16([]byte(bha1Start), code|queryBit), 0, 1, queryPayload)
		frames = append(append(append(frames, frame...), sum(frame)), bha1End...)
	}
	return frames
}

// isQuery tells a question, as a port that echoes gives it back, from an answer.
func isQuery(m message) bool {
	return m.code&queryBit != 0 && len(m.payload) == 1 && m.payload[0] == queryPayload
}

// family is one of the two generations of firmware, which changed in mid-2022.
type family int

const (
	unknownFamily family = iota
	oldFamily
	newFamily
)

// familyOf gives the family that alone sends such a message, if there is one.
func familyOf(m message) family {
	switch length := len(m.payload); {
	case m.code>>8 == newHeart>>8 && !isQuery(m), m.code == newBreathWave && length == waveSamples:
		return newFamily
	case m.code == oldBreath && length == 1, m.code == oldBreathWave && length == waveSamples,
		(m.code == oldDistance || m.code == oldAngle) && length == 2:
		return oldFamily
	}
	return unknownFamily
}

// bha1Decoder reads an MR60BHA1's messages. While the family is unknown it gives
// no rate, since one's heart rate is the other's breathing.
type bha1Decoder struct {
	family family
	// active is the module's word, and slight that its last measure of movement belies it.
	active, slight bool
}

func (d *bha1Decoder) moving() bool { return d.active && !d.slight }

// learn forgets the family when a message contradicts it, and leaves it to the next to decide.
func (d *bha1Decoder) learn(m message) {
	switch shown := familyOf(m); {
	case shown == unknownFamily:
	case d.family == unknownFamily:
		d.family = shown
	case d.family != shown:
		d.family = unknownFamily
	}
}

func (d *bha1Decoder) claim(m message) (claim radar.Claim) {
	d.learn(m)
	code := m.code
	if isQuery(m) {
		return claim
	} else if d.family != oldFamily {
		code &^= queryBit
	}
	is := func(f family, wanted uint16, length int) bool {
		return d.family == f && code == wanted && len(m.payload) == length
	}
	switch {
	case code == codePresence && len(m.payload) == 1:
		claim.Presence = d.presence(m.payload[0])
	case code == codeMotion && len(m.payload) == 1:
		claim.Presence = d.motion(m.payload[0])
	case is(newFamily, codeMovement, 1):
		claim.Presence = d.movement(m.payload[0])
	case is(oldFamily, oldInRange, 1) && m.payload[0] == 1: // out of range is not yet out of the room
		claim.Presence = d.presence(1)
	case is(oldFamily, oldHeart, 1), is(newFamily, newHeart, 1):
		claim.HRBPM = radar.State(float64(m.payload[0]))
	case is(oldFamily, oldBreath, 1), is(newFamily, newBreath, 1):
		claim.RRPerMin = radar.State(float64(m.payload[0]))
	case is(oldFamily, oldDistance, 2), is(newFamily, newDistance, 2):
		claim.RangeM = radar.State(float64(binary.BigEndian.Uint16(m.payload)) / 100)
	case is(oldFamily, oldHeartWave, waveSamples), is(oldFamily, oldBreathWave, waveSamples),
		is(newFamily, newHeartWave, waveSamples), is(newFamily, newBreathWave, waveSamples):
		for _, level := range m.payload {
			claim.Wave = append(claim.Wave, float64(level))
		}
	}
	return claim
}

// presence keeps quiet about somebody who is known to be moving, which says more.
func (d *bha1Decoder) presence(flag byte) radar.Presence {
	presence, _ := presenceOf(flag)
	if d.active = d.active && presence != radar.Nobody; d.moving() {
		return radar.PresenceUnsaid
	}
	return presence
}

// motion reads a state. The old family's are none, nearing, leaving and erratic; the new one's none, still and active.
func (d *bha1Decoder) motion(state byte) radar.Presence {
	wasActive := d.active
	d.active = state == 2 || d.family == oldFamily && (state == 1 || state == 3)
	switch {
	case d.moving():
		return radar.SomebodyMoving
	case wasActive || d.active || state == 1:
		return radar.Somebody
	}
	return radar.PresenceUnsaid
}

func (d *bha1Decoder) movement(level byte) radar.Presence {
	switch d.slight = level < minMovement; {
	case d.moving():
		return radar.SomebodyMoving
	case d.active:
		return radar.Somebody
	}
	return radar.PresenceUnsaid
}

// periodS is how often a message is sent, or 0 if it keeps no time.
func (d *bha1Decoder) periodS(code uint16) float64 {
	switch {
	case code == codeMovement:
		return 1
	case d.family == newFamily && (code == newHeart || code == newBreath):
		return 3
	case d.family == oldFamily && (code == oldHeart || code == oldBreath):
		return 2
	}
	return 0
}
