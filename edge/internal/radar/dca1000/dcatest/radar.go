package dcatest

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
)

// Config is a small .cfg for tests: 20 frames a second, each of 2 chirps x 2 receivers x 64 samples, Q first.
const Config = `sensorStop
flushCfg
dfeDataOutputMode 1
channelCfg 3 1 0
adcCfg 2 1
adcbufCfg -1 0 1 1 1
profileCfg 0 60.25 20 8 42 0 0 75 1 64 2000 0 0 36
chirpCfg 0 0 0 0 0 0 0 1
frameCfg 0 0 2 0 50 1 0
lvdsStreamCfg -1 0 1 0
sensorStart
`

// countsPerEcho makes the simulator's unit, a chest at 1 m, fit well within 12 bits.
const countsPerEcho = 200

// Radar draws the raw samples that a radar with this .cfg would hand the card.
type Radar struct {
	Config string
	// Layout and QFirst are the true order of the words, whatever the .cfg says. The default is dca1000.TwoLane.
	Layout string
	QFirst bool
}

// Simulate gives so many raw frames of a simulated person, who breathes 15 times a minute at 0.8 m.
// It also gives each frame's samples as they should be read: every chirp of a loop makes further antennas.
func (r Radar) Simulate(t testing.TB, frames int) (raw []byte, truth [][]complex128) {
	t.Helper()
	c, err := cfg.Parse(r.Config)
	if err != nil {
		t.Fatal(err)
	}
	source, err := sim.New(sim.Scenario{
		Seed: 1,
		Radar: sim.Radar{
			Output: radar.KindFMCW, FrameRateHz: c.FrameRateHz(), CarrierGHz: c.CarrierGHz(),
			Samples: c.Samples, BinM: c.ResolutionM(), Antennas: c.VirtualAntennas(), Noise: 0.002,
		},
		People: []sim.Person{{RangeM: 0.8, Heart: sim.Heart{BPM: 66, MM: 0.1}, Breathing: sim.Breathing{PerMin: 15, MM: 3}}},
	})
	if err != nil {
		t.Fatal(err)
	}
	for range frames {
		var frame radar.Frame
		if err := source.Next(&frame); err != nil {
			t.Fatal(err)
		}
		for i, z := range frame.IQ {
			frame.IQ[i] = complex(math.Round(countsPerEcho*real(z)), math.Round(countsPerEcho*imag(z)))
		}
		truth = append(truth, frame.IQ)
		for range c.Loops {
			for chirp := range slices.Chunk(frame.IQ, c.RX()*c.Samples) {
				for _, word := range r.words(c, chirp) {
					raw = binary.LittleEndian.AppendUint16(raw, uint16(int16(word))&(math.MaxUint16>>(16-c.ADCBits)))
				}
			}
		}
	}
	return raw, truth
}

// words puts one chirp, given one receiver after another, in the order of the wire.
func (r Radar) words(c cfg.Config, chirp []complex128) (words []float64) {
	group := map[string]int{"": 2, dca1000.TwoLane: 2, dca1000.Pairs: 1, dca1000.FourLane: 4}[r.Layout]
	if group == 0 {
		panic(fmt.Sprintf("no layout is called %q", r.Layout))
	}
	if r.Layout == dca1000.FourLane {
		chirp = interleave(c, chirp)
	}
	for samples := range slices.Chunk(chirp, group) {
		var first, second []float64
		for _, z := range samples {
			first, second = append(first, real(z)), append(second, imag(z))
		}
		switch {
		case c.Real:
			second = nil
		case r.QFirst:
			first, second = second, first
		}
		words = append(append(words, first...), second...)
	}
	return words
}

// interleave gives each receiver its own lane, and leaves the other lanes at 0.
func interleave(c cfg.Config, chirp []complex128) []complex128 {
	lanes := make([]complex128, 4*c.Samples)
	for lane := range 4 {
		if c.RXMask>>lane&1 == 1 {
			for sample, z := range chirp[:c.Samples] {
				lanes[4*sample+lane] = z
			}
			chirp = chirp[c.Samples:]
		}
	}
	return lanes
}
