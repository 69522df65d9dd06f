// Package seeedtest stands in for Seeed's modules, with a simulated person before them.
package seeedtest

import (
	"bytes"
	"encoding/binary"
	"math"
	"sync"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
)

// Model is a module and its firmware.
type Model int

// The models.
const (
	// BHA2 sends its phase 16 times a second, and BHA2Slow 8 times.
	BHA2 Model = iota
	BHA2Slow
	BHA1Old
	BHA1New
)

// Fault is a way in which a module fails while its line works.
type Fault int

// The faults of a module.
const (
	Healthy Fault = iota
	// NoRates stops only the messages with rates, and NoPhase only those with phase.
	NoRates
	NoPhase
	// Frozen goes on claiming a person, with unchanging rates and flat phase.
	Frozen
	ZeroRates
	// OddFrames adds frames of unknown types, and ones too short for their type.
	OddFrames
	// Dormant sends only the answers to questions.
	Dormant
)

// Module is a [uarttest.Device]. It is safe for concurrent use.
type Module struct {
	mu      sync.Mutex
	model   Model
	baud    int
	scene   *uarttest.Scene
	fault   Fault
	subject uarttest.Subject
	mm      float64
	frames  int
	count   uint16
	levels  []byte
	heard   []byte
	out     [][]byte
}

const carrierGHz, mmPerRad = 60, 0.39761

// New gives a module that is switched on. A baud rate of 0 suits any driver.
func New(model Model, baud int, scenario sim.Scenario) *Module {
	rateHz := 16.0
	if model == BHA1Old || model == BHA1New {
		rateHz = 10
	}
	sensor := sim.Radar{Output: radar.KindDisplacement, FrameRateHz: rateHz, CarrierGHz: carrierGHz, Noise: 0.005}
	return &Module{model: model, baud: baud, scene: uarttest.NewScene(scenario, sensor, 0)}
}

// Act has a fault last until the next call.
func (m *Module) Act(fault Fault) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.fault = fault
}

// Baud is the rate given to New.
func (m *Module) Baud() int { return m.baud }

// Hear answers the question for presence, as the new MR60BHA1 does.
func (m *Module) Hear(data []byte) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.heard = append(m.heard, data...)
	if m.model == BHA1New && bytes.Contains(m.heard, FrameBHA1(0x8081, 0x0F)) {
		m.out, m.heard = append(m.out, FrameBHA1(0x8081, m.presence())), nil
	}
	m.heard = m.heard[max(0, len(m.heard)-16):]
}

// Send gives the frames that have fallen due.
func (m *Module) Send(nowS float64) (messages [][]byte) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.scene.Play(nowS, func(frame *radar.Frame) {
		wasPresent := m.subject.Present
		if m.fault != Frozen {
			m.subject, m.mm = m.scene.Subject(), frame.DisplacementMM
		}
		switch {
		case m.fault == Dormant:
		case m.model == BHA2 || m.model == BHA2Slow:
			m.sendBHA2()
		default:
			m.sendBHA1(m.frames > 0 && wasPresent != m.subject.Present)
		}
		m.frames++
	})
	messages, m.out = m.out, nil
	return messages
}

func (m *Module) presence() byte {
	if m.subject.Present {
		return 1
	}
	return 0
}

func (m *Module) rates() (hrBPM, rrPerMin float64) {
	if m.fault == ZeroRates {
		return 0, 0
	}
	return math.Round(m.subject.HRBPM), math.Round(m.subject.RRPerMin)
}

func (m *Module) sendBHA2() {
	send := func(code uint16, payload ...byte) {
		m.out = append(m.out, FrameBHA2(m.count, code, payload...))
		m.count++
	}
	if m.fault != NoPhase && m.subject.Present && (m.model == BHA2 || m.frames%2 == 0) {
		send(0x0A13, Floats(m.mm/mmPerRad, 0, 0)...)
	}
	if m.frames%2 == 0 {
		send(0x0F09, m.presence(), 0)
		send(0x0A16, append([]byte{m.presence(), 0, 0, 0}, Floats(100*m.subject.RangeM)...)...)
	}
	if hrBPM, rrPerMin := m.rates(); m.frames%16 == 0 && m.fault != NoRates {
		send(0x0A14, Floats(rrPerMin)...)
		send(0x0A15, Floats(hrBPM)...)
	}
	if m.frames%16 == 5 && m.fault == OddFrames {
		send(0x0B77)
		send(0x0A15, 0xC8, 0x42)
	}
}

func (m *Module) sendBHA1(presenceChanged bool) {
	send := func(code uint16, payload ...byte) { m.out = append(m.out, FrameBHA1(code, payload...)) }
	heart, breath, distance, wave, ratePeriod := uint16(0x8502), uint16(0x8102), uint16(0x8004), uint16(0x8105), 30
	if m.model == BHA1Old {
		heart, breath, distance, wave, ratePeriod = 0x8102, 0x8105, 0x8108, 0x8106, 20
	}
	if presenceChanged {
		send(0x8001, m.presence())
	}
	// Code 81 02 comes first, before anything shows the family.
	if hrBPM, rrPerMin := m.rates(); m.fault != NoRates && m.frames%ratePeriod <= 1 {
		code := map[bool]uint16{true: min(heart, breath), false: max(heart, breath)}[m.frames%ratePeriod == 0]
		send(code, map[uint16]byte{heart: byte(hrBPM), breath: byte(rrPerMin)}[code])
	}
	if m.frames%2 == 0 {
		m.levels = append(m.levels, byte(128+100*math.Sin(m.mm/2)))
	}
	if m.frames%10 == 9 {
		if send(0x8003, 1); m.fault != NoPhase {
			send(wave, m.levels[len(m.levels)-min(5, len(m.levels)):]...)
		}
		m.levels = nil
	}
	if m.frames%20 == 5 {
		send(distance, binary.BigEndian.AppendUint16(nil, uint16(math.Round(100*m.subject.RangeM)))...)
	}
	if m.frames%10 == 3 && m.fault == OddFrames {
		send(0x7733, 1, 2, 3)
		send(heart)
	}
}

// FrameBHA2 packs a frame of an MR60BHA2.
func FrameBHA2(count, code uint16, payload ...byte) []byte {
	sealed := func(data []byte) []byte {
		check := byte(0xFF)
		for _, b := range data {
			check ^= b
		}
		return append(bytes.Clone(data), check)
	}
	frame := sealed([]byte{1, byte(count >> 8), byte(count), byte(len(payload) >> 8), byte(len(payload)), byte(code >> 8), byte(code)})
	if len(payload) == 0 {
		return frame
	}
	return append(frame, sealed(payload)...)
}

// FrameBHA1 packs a frame of an MR60BHA1.
func FrameBHA1(code uint16, payload ...byte) []byte {
	frame := append([]byte{'S', 'Y', byte(code >> 8), byte(code), 0, byte(len(payload))}, payload...)
	var sum byte
	for _, b := range frame {
		sum += b
	}
	return append(frame, sum, 'T', 'C')
}

// Floats packs the values of an MR60BHA2's payload.
func Floats(values ...float64) (data []byte) {
	for _, value := range values {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(value)))
	}
	return data
}
