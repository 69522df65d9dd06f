package xethru

import (
	"encoding/binary"
	"math"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// The first byte of what a module sends.
const (
	responsePong   = 0x01
	responseAck    = 0x10
	responseReply  = 0x11
	responseError  = 0x20
	responseSystem = 0x30
	responseApp    = 0x50
	responseData   = 0xA0

	// floatData is the second byte of a reply or data that holds floats.
	floatData = 0x12
)

// The messages of a profile.
const (
	idRespiration    = 0x2375FE26
	idSleep          = 0x2375A16C
	idVitalSigns     = 0x20020102
	idIQ             = 0x0000000C
	idAmplitudePhase = 0x0000000D
)

// The states of a profile.
const (
	stateBreathing = iota
	stateMovement
	stateTracking
	stateNoMovement
	stateHeartAndBreathing = 7
)

func isResponse(first byte) bool {
	switch first {
	case responsePong, responseAck, responseReply, responseError, responseSystem, responseApp, responseData:
		return true
	}
	return false
}

// word gives the nth 32-bit field.
func word(fields []byte, n int) uint32 { return binary.LittleEndian.Uint32(fields[4*n:]) }

func float(fields []byte, n int) float64 { return float64(math.Float32frombits(word(fields, n))) }

// appID gives the id of a profile's message, or 0.
func appID(body []byte) uint32 {
	if len(body) < 5 || body[0] != responseApp {
		return 0
	}
	return word(body[1:], 0)
}

// status is what a profile makes of the scene.
type status struct {
	claim radar.Claim
	// periodS is how often its message is sent.
	periodS float64
}

// parseStatus reads a respiration, sleep or vital-signs message. One that is cut short is not ok.
func parseStatus(body []byte) (s status, isStatus, ok bool) {
	id := appID(body)
	size := map[uint32]int{idRespiration: 29, idSleep: 33, idVitalSigns: 53}[id]
	if size == 0 || len(body) < size {
		return s, size != 0, false
	}
	fields := body[9:] // past the id and the counter
	state, rrPerMin, rangeM, hrBPM := word(fields, 0), float(fields, 1), float(fields, 2), 0.0
	s.periodS = 1
	switch id {
	case idRespiration:
		rrPerMin, s.periodS = float64(word(fields, 1)), 1.0/profileRateHz
		if movementMM := float(fields, 3); isSample(movementMM) {
			s.claim.Wave = []float64{movementMM}
		}
	case idVitalSigns:
		if state == stateHeartAndBreathing {
			hrBPM = float(fields, 4)
		}
		s.claim.HRBPM = radar.State(hrBPM)
	}
	switch state {
	case stateBreathing, stateHeartAndBreathing:
		s.claim.Presence = radar.Somebody
	case stateMovement:
		s.claim.Presence = radar.SomebodyMoving
	case stateTracking: // it has found someone, and not yet their breath
		s.claim.Presence = radar.Somebody
	case stateNoMovement:
		s.claim.Presence = radar.Nobody
	}
	if state != stateBreathing && state != stateHeartAndBreathing {
		rrPerMin, rangeM = 0, 0
	}
	s.claim.RRPerMin, s.claim.RangeM = radar.State(rrPerMin), radar.State(rangeM)
	return s, true, isSample(rrPerMin) && isSample(rangeM) && isSample(hrBPM)
}
