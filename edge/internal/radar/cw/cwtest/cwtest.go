// Package cwtest stands in for a microcontroller that samples a 24 GHz radar, with a simulated person before it.
package cwtest

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
)

// Layout writes a sample, whose I and Q lie within ±1.
type Layout func(timeS float64, z complex128) []byte

func counts(value float64) int { return int(math.Round(2048 + 1500*value)) }

// Counts writes I and Q as a 12-bit converter gives them.
func Counts(_ float64, z complex128) []byte {
	return fmt.Appendf(nil, "%d,%d\r\n", counts(real(z)), counts(imag(z)))
}

// Stamped writes the microseconds of a 32-bit timer first.
func Stamped(timeS float64, z complex128) []byte {
	return fmt.Appendf(nil, "%d,%s", uint32(int64(math.Round(timeS*1e6))), Counts(0, z))
}

// SixPort writes the voltages B3 to B6.
func SixPort(_ float64, z complex128) []byte {
	return fmt.Appendf(nil, "%.4f\t%.4f\t%.4f\t%.4f\n", 1+imag(z)/2, 1-imag(z)/2, 1+real(z)/2, 1-real(z)/2)
}

// Int16 writes the counts in binary.
func Int16(_ float64, z complex128) []byte {
	return binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint16(nil, uint16(counts(real(z)))), uint16(counts(imag(z))))
}

// Float32 writes I and Q in binary.
func Float32(_ float64, z complex128) []byte {
	return binary.LittleEndian.AppendUint64(nil, uint64(math.Float32bits(float32(imag(z))))<<32|uint64(math.Float32bits(float32(real(z)))))
}

// Sampler is a [uarttest.Device].
type Sampler struct {
	layout Layout
	baud   int
	scene  *uarttest.Scene
}

// New gives a sampler that is switched on. A baud rate of 0 is USB.
func New(layout Layout, rateHz float64, baud int, scenario sim.Scenario) *Sampler {
	sensor := sim.Radar{Output: radar.KindCW, FrameRateHz: rateHz, CarrierGHz: 24.125, Noise: 0.002}
	return &Sampler{layout: layout, baud: baud, scene: uarttest.NewScene(scenario, sensor, 0)}
}

// Baud is the rate given to New.
func (s *Sampler) Baud() int { return s.baud }

// Hear takes no commands.
func (s *Sampler) Hear([]byte) {}

// Send gives the samples that have fallen due.
func (s *Sampler) Send(nowS float64) (messages [][]byte) {
	s.scene.Play(nowS, func(frame *radar.Frame) { messages = append(messages, s.layout(frame.TimeS, frame.IQ[0])) })
	return messages
}
