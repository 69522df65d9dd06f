// Package xethrutest stands in for Novelda's X4M200 and X4M03, with a simulated person before them.
package xethrutest

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"sync"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
)

// Model is a module.
type Model int

// The models.
const (
	X4M200 Model = iota
	X4M03
)

// The ids of an X4M200's outputs.
const (
	OutputIQ             = 0x0C
	OutputAmplitudePhase = 0x0D
	OutputSleep          = 0x2375A16C
	OutputRespiration    = 0x2375FE26
)

// The answers to a ping.
const (
	Ready    = 0xAAEEAEEA
	NotReady = 0xAEEAEEAA
	SafeMode = 0xFFEEFEEF
)

const notRecognised, invalid = 0x01, 0x20

// Module is a [uarttest.Device]. It is safe for concurrent use.
type Module struct {
	mu       sync.Mutex
	model    Model
	scenario sim.Scenario
	nowS     float64
	pong     uint32

	baud, nextBaud int
	baudChangeS    float64

	loaded, manual, downconvert bool
	nearM, farM                 float64
	outputs                     map[uint32]bool

	// scene is nil while the radar is stopped.
	scene    *uarttest.Scene
	raw      bool
	skipBins int
	binM     float64
	counter  uint32
	freeze   bool
	last     radar.Frame
	odd      bool
	refused  []byte
	refusal  int

	command []byte
	escaped bool
	out     [][]byte
}

// New gives a module that is stopped. A baud rate of 0 is USB.
func New(model Model, baud int, scenario sim.Scenario) *Module {
	return &Module{model: model, baud: baud, scenario: scenario, pong: Ready, nearM: 0.4, farM: 2, outputs: map[uint32]bool{}}
}

func (m *Module) locked(change func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	change()
}

// Resume has an X4M200 run with only these outputs, as it does by itself after a loss of power.
func (m *Module) Resume(outputs ...uint32) {
	m.locked(func() {
		clear(m.outputs)
		for _, id := range outputs {
			m.outputs[id] = true
		}
		m.loaded, m.counter = true, 0
		m.run(false, 17)
	})
}

// Refuse answers the commands that start so with an error code; with 0, not at all. A nil start ends that.
func (m *Module) Refuse(start []byte, code int) {
	m.locked(func() { m.refused, m.refusal = start, code })
}

// Pong sets the answer to a ping.
func (m *Module) Pong(value uint32) { m.locked(func() { m.pong = value }) }

// Freeze has every frame repeat the last one's values.
func (m *Module) Freeze(frozen bool) { m.locked(func() { m.freeze = frozen }) }

// SendOddFrames adds messages of unknown kinds, and ones too short for their kind.
func (m *Module) SendOddFrames(odd bool) { m.locked(func() { m.odd = odd }) }

// Running tells whether the radar is sweeping.
func (m *Module) Running() (running bool) {
	m.locked(func() { running = m.scene != nil })
	return running
}

// Baud is the present rate.
func (m *Module) Baud() (baud int) {
	m.locked(func() { baud = m.baud })
	return baud
}

// Hear takes commands.
func (m *Module) Hear(data []byte) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, b := range data {
		switch {
		case m.escaped || b < 0x7D || b > 0x7F:
			m.command, m.escaped = append(m.command[max(0, len(m.command)-256):], b), false
		case b == 0x7F:
			m.escaped = true
		case b == 0x7D:
			m.command = nil
		case len(m.command) >= 2:
			body, check := m.command[:len(m.command)-1], byte(0x7D)
			for _, b := range m.command {
				check ^= b
			}
			if m.command = nil; check == 0 {
				m.answer(body)
			}
		}
	}
}

func (m *Module) answer(body []byte) {
	if m.scene != nil { // a running module finishes its frame first
		m.scene.Play(m.nowS+0.06, m.see)
	}
	var reply []byte
	if m.refused == nil || !bytes.HasPrefix(body, m.refused) {
		reply = m.obey(append(body, make([]byte, 16)...))
	} else if m.refusal != 0 {
		reply = failure(m.refusal)
	}
	if reply != nil {
		m.out = append(m.out, Normal(reply...))
	}
}

func failure(code int) []byte { return Fields(byte(0x20), code) }

func ack() []byte { return []byte{0x10} }

func word(data []byte) uint32 { return binary.LittleEndian.Uint32(data) }

func float(data []byte) float64 { return float64(math.Float32frombits(word(data))) }

func (m *Module) obey(body []byte) []byte {
	switch start := string(body[:2]); {
	case body[0] == 0x01 && word(body[1:]) == 0xEEAAEAAE:
		return Fields(byte(0x01), m.pong)
	case start == "\x90\x80":
		m.nextBaud, m.baudChangeS = int(word(body[2:])), m.nowS+0.5
		return ack()
	case body[0] == 0x50 && (m.model == X4M03 || m.manual):
		return m.obeyChip(body[1] == 0x11, word(body[2:]), body[6:])
	case m.model == X4M200:
		return m.obeyProfile(body)
	}
	return failure(notRecognised)
}

func (m *Module) obeyProfile(body []byte) []byte {
	switch start := string(body[:2]); {
	case start == "\x90\x58":
		return Fields([]byte{0x11, 0x13}, 0x58, 1, 6, []byte("X4M200"))
	case start == "\x20\x13", start == "\x20\x12":
		m.scene, m.loaded, m.manual = nil, false, body[1] == 0x12
	case m.scene != nil:
		return failure(invalid)
	case body[0] == 0x21 && word(body[1:]) == 0x064E57AD:
		m.loaded = true
	case !m.loaded:
		return failure(invalid)
	case start == "\x10\x10" && word(body[2:]) == 0x96A10A1C:
		if m.nearM, m.farM = float(body[6:]), float(body[10:]); m.nearM < 0.39 || m.farM > 5 {
			return failure(invalid)
		}
	case start == "\x41\x10":
		m.outputs[word(body[2:])] = word(body[6:]) == 1
	case start == "\x20\x01":
		m.run(false, 17)
	case start != "\x25\x10":
		return failure(notRecognised)
	}
	return ack()
}

func (m *Module) obeyChip(get bool, id uint32, value []byte) []byte {
	switch {
	case get && id == 0x14:
		return Fields([]byte{0x11, 0x12}, id, 0, 2, float64(m.firstBin(m.chipBinM()))*m.chipBinM(), m.farM)
	case get || !slices.Contains([]uint32{0x10, 0x11, 0x12, 0x13, 0x14, 0x16, 0x17, 0x18}, id):
		return failure(notRecognised)
	case id == 0x10 && float(value) == 0:
		m.scene = nil
	case id == 0x10:
		m.run(true, float(value))
	case id == 0x13:
		m.downconvert = value[0] == 1
	case id == 0x14:
		m.nearM, m.farM = float(value), float(value[4:])
	}
	return ack()
}

func (m *Module) chipBinM() float64 {
	if m.downconvert {
		return BasebandBinM
	}
	return RFBinM
}

// firstBin lies before the zone, as on a real module.
func (m *Module) firstBin(binM float64) int { return max(0, int((m.nearM-BasebandBinM)/binM)) }

func (m *Module) run(raw bool, rateHz float64) {
	sensor := sim.Radar{Output: radar.KindRangeBins, FrameRateHz: rateHz, CarrierGHz: 7.29, BinM: BasebandBinM, Noise: 0.001}
	if raw && !m.downconvert {
		sensor.Output, sensor.BinM = radar.KindUWBRF, RFBinM
	}
	sensor.Samples = int((m.farM+BasebandBinM)/sensor.BinM) + 1
	m.raw, m.binM, m.skipBins = raw, sensor.BinM, m.firstBin(sensor.BinM)
	m.scene = uarttest.NewScene(m.scenario, sensor, m.nowS)
}

// Send gives the answers and the frames that have fallen due.
func (m *Module) Send(nowS float64) (messages [][]byte) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.nowS = nowS; m.nextBaud != 0 && nowS >= m.baudChangeS && m.baud != 0 {
		m.baud, m.nextBaud = m.nextBaud, 0
	}
	if m.scene != nil {
		m.scene.Play(nowS, m.see)
	}
	messages, m.out = m.out, nil
	return messages
}

func (m *Module) see(frame *radar.Frame) {
	if m.counter++; !m.freeze {
		m.last.IQ, m.last.RF = append(m.last.IQ[:0], frame.IQ...), append(m.last.RF[:0], frame.RF...)
	}
	if m.odd && m.counter%17 == 5 {
		m.out = append(m.out, Normal(Fields(byte(0x50), 0x12345678, m.counter)...), Normal(Fields(byte(0x50), OutputSleep, m.counter, 0)...))
	}
	// The simulator's echoes are near 1, a real module's near 0.01.
	const gain = 0.01
	var bins []complex128
	var rf []float32
	for _, z := range m.last.IQ[min(m.skipBins, len(m.last.IQ)):] {
		bins = append(bins, gain*z)
	}
	for _, value := range m.last.RF[min(m.skipBins, len(m.last.RF)):] {
		rf = append(rf, float32(gain*value))
	}
	if m.raw {
		m.out = append(m.out, Bulk(Fields([]byte{0xA0, 0x12}, RawRecord(m.counter, append(rf, Halves(bins, false)...)))...))
		return
	}
	for _, id := range []uint32{OutputIQ, OutputAmplitudePhase} {
		if m.outputs[id] {
			record := BasebandRecord(m.counter, float64(m.skipBins)*m.binM, Halves(bins, id == OutputAmplitudePhase))
			m.out = append(m.out, Bulk(Fields(byte(0x50), id, record)...))
		}
	}
	m.sendStatus(frame.TimeS)
}

func (m *Module) sendStatus(timeS float64) {
	subject, state := m.scene.Subject(), 3
	if subject.Present {
		state = 0
	}
	if m.outputs[OutputRespiration] {
		movementMM := math.Sin(2 * math.Pi * timeS * subject.RRPerMin / 60)
		m.out = append(m.out, Normal(Fields(byte(0x50), OutputRespiration, m.counter, state, int(subject.RRPerMin), subject.RangeM, movementMM, 9)...))
	}
	if m.outputs[OutputSleep] && m.counter%17 == 0 {
		m.out = append(m.out, Normal(Fields(byte(0x50), OutputSleep, m.counter, state, subject.RRPerMin, subject.RangeM, 9, 1.0, 1.0)...))
	}
}
