package titest

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"strconv"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
)

// The person whom a stand-in sees, unless it is given a scenario.
const (
	RangeM   = 0.8
	HRBPM    = 66
	RRPerMin = 14
)

// TrackerConfig is enough of a configuration for a stand-in with people tracking. A real board needs TI's.
const TrackerConfig = `% Board: 6843aop
sensorStop
flushCfg
dfeDataOutputMode 1
channelCfg 15 1 0
adcCfg 2 1
profileCfg 0 60.5 25 5 40 0 0 60 1 64 2000 0 0 34
chirpCfg 0 0 0 0 0 0 0 1
frameCfg 0 0 32 0 90 1 0
vitalsign 15 300
sensorStart
`

// Profile gives the text of a built-in profile.
func Profile(t testing.TB, name string) string {
	t.Helper()
	text, err := cfg.Load(name)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// Firmware makes the frames that a configuration asks for, of a simulated scene.
type Firmware struct {
	config   cfg.Config
	board    cfg.Board
	scenario sim.Scenario
	source   *sim.Source
	frame    radar.Frame
	number   uint32
	vitals   Vitals
}

// NewFirmware takes the firmware and the board from the configuration. It sets
// the scenario's Radar itself; a nil scenario is one person at rest.
func NewFirmware(config string, scenario *sim.Scenario) (*Firmware, error) {
	parsed, err := cfg.Parse(config)
	if err != nil {
		return nil, err
	}
	f := &Firmware{config: parsed, board: cfg.BoardFor([]cfg.Config{parsed}), scenario: sim.Scenario{Seed: 1, People: []sim.Person{{
		RangeM: RangeM, Heart: sim.Heart{BPM: HRBPM, MM: 0.1, Variation: 0.02}, Breathing: sim.Breathing{PerMin: RRPerMin, MM: 3, Variation: 0.03},
	}}}}
	if scenario != nil {
		f.scenario = *scenario
	}
	antennas := 1
	if parsed.Output.AzimuthMap {
		if antennas = parsed.RX() * min(len(parsed.ChirpTX), 2); f.board.MapsAllAntennas {
			antennas = parsed.VirtualAntennas()
		}
	}
	f.scenario.DurationS, f.scenario.Radar = 0, sim.Radar{
		Output: radar.KindRangeBins, FrameRateHz: max(parsed.FrameRateHz(), radar.MinFrameRateHz), CarrierGHz: parsed.CarrierGHz(),
		Samples: parsed.FFTSize(), BinM: parsed.BinM(), Antennas: antennas, Noise: cmp.Or(f.scenario.Radar.Noise, 0.003),
	}
	if f.source, err = sim.New(f.scenario); err != nil {
		return nil, fmt.Errorf("the stand-in's scene: %w", err)
	}
	return f, nil
}

// Log gives the bytes of a number of frames, of one person at rest.
func Log(t testing.TB, config string, frames int) (log []byte) {
	t.Helper()
	firmware, err := NewFirmware(config, nil)
	if err != nil {
		t.Fatal(err)
	}
	for range frames {
		log = append(log, firmware.Next(None).Bytes()...)
	}
	return log
}

// Next gives the next frame. Of the faults it acts those that lie in a frame's content.
func (f *Firmware) Next(fault Fault) Packet {
	if f.number++; fault != Stuck || f.frame.IQ == nil {
		_ = f.source.Next(&f.frame) // an endless scene never fails
	}
	chip, _ := strconv.ParseUint("A"+f.board.Name[:4], 16, 32)
	p, clockKHz := Packet{Version: 0x03060200, Platform: uint32(chip), Number: f.number}, 200e3
	if f.board.Name == "1443" {
		p.Version, p.ShortHeader = 0x02010004, f.config.Firmware != cfg.Lab
	}
	switch f.config.Firmware {
	case cfg.Lab:
		if p.Items = f.lab(); f.board.Name != "1443" {
			p.Version, p.Platform, clockKHz = 0x02000004, 0xA1642, 600e3
		}
		if strings.HasPrefix(f.board.Name, "68") {
			p.Version = 0x03000008
		}
	case cfg.TrackerVitals:
		p.Items, p.Unpadded, clockKHz = f.tracker(fault), true, 0
	default:
		p.Items = f.demo()
	}
	p.Cycles = uint32(uint64(float64(f.number) * f.config.PeriodMS * clockKHz))
	return p
}

func (f *Firmware) lab() []Item {
	first, last := f.config.GateBins()
	is1443 := f.board.Name == "1443"
	var pairs []int16
	strongest := 0.0
	for bin := first; bin <= last; bin++ {
		z := f.frame.IQ[min(bin, len(f.frame.IQ)-1)]
		re, im := count(real(z)), count(imag(z))
		if f.config.Output.ClutterRemoval {
			re, im = count(cmplx.Abs(z)), count(cmplx.Abs(z))
		}
		if is1443 && bin == last {
			re, im = 30000, -30000 // whatever lay in memory
		} else {
			strongest = max(strongest, float64(re)*float64(re)+float64(im)*float64(im))
		}
		pairs = append(pairs, re, im)
	}
	stats := pack(uint16(0), uint16(first), float32(strongest), uint32(0), uint16(first), uint16(last), [28]float32{})
	if is1443 {
		return []Item{{0, stats}, {1, pack(pairs)}}
	}
	return []Item{{6, stats}, {2, pack(pairs)}}
}

func (f *Firmware) demo() (items []Item) {
	bins, wanted := f.config.FFTSize(), f.config.Output
	if wanted.RangeProfile {
		levels := make([]uint16, bins)
		for bin := range levels {
			levels[bin] = uint16(512 * math.Log2(2+1500*cmplx.Abs(f.frame.IQ[bin])))
		}
		items = append(items, Item{2, pack(levels)})
	}
	if wanted.AzimuthMap {
		var pairs []int16
		for bin := range bins {
			for at := bin; at < len(f.frame.IQ); at += bins {
				pairs = append(pairs, count(imag(f.frame.IQ[at])), count(real(f.frame.IQ[at])))
			}
		}
		if items = append(items, Item{4, pack(pairs)}); f.board.MapsAllAntennas {
			items[len(items)-1].Type = 8
		}
	}
	if wanted.Stats {
		items = append(items, Item{6, make([]byte, 24)}, Item{9, make([]byte, 28)})
	}
	return items
}

// tracker follows the scenario's first person, without its events. Like the real one, it gives rates of an empty room too.
func (f *Firmware) tracker(fault Fault) []Item {
	person, present := sim.Person{Heart: sim.Heart{BPM: 55}, Breathing: sim.Breathing{PerMin: 18}}, len(f.scenario.People) > 0
	items := []Item{Presence(present)}
	if present {
		person = f.scenario.People[0]
		items = append(items, Track(0, float32(person.RangeM), 0.01))
	}
	if f.number%16 != 0 || fault == NoRates {
		return items
	}
	if v := &f.vitals; fault != Stuck || v.HRBPM == 0 {
		v.Deviation, v.HRBPM, v.RRPerMin = 0.05, float32(person.Heart.BPM), float32(person.Breathing.PerMin)
		for i := range v.Heart {
			turns := (float64(f.number) + float64(i)) * f.config.PeriodMS / 60000
			v.Heart[i], v.Breath[i] = float32(math.Sin(2*math.Pi*turns*person.Heart.BPM)), float32(math.Sin(2*math.Pi*turns*person.Breathing.PerMin))
		}
	}
	said := f.vitals
	if fault == ZeroRates {
		said.HRBPM, said.RRPerMin = 0, 0
	}
	return append(items, said.Item())
}
