//go:build !race

package live_test

import (
	"bytes"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/cw"
	"github.com/farpulse/farpulse/edge/internal/radar/cw/cwtest"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000/dcatest"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/line/linetest"
	"github.com/farpulse/farpulse/edge/internal/radar/seeed"
	"github.com/farpulse/farpulse/edge/internal/radar/seeed/seeedtest"
	"github.com/farpulse/farpulse/edge/internal/radar/ti"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/titest"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru/xethrutest"
)

// fault is what a rig can act, whichever its radar.
type fault int

const (
	healthy fault = iota
	silence
	rubbish
	droppedBytes
	textBetween
	oddFrames
	stuck
	noRates
	zeroRates
)

// rig is a driver with its stand-in, which sees the sleeper.
type rig struct {
	driver radar.Driver
	// act has a fault last until the next call.
	act func(fault)
	// power, if set, is told when the radar is unplugged and plugged in.
	power func(on bool)
	// refuse, if set, has the radar answer a command with an error.
	refuse func()

	// mu keeps the driver from the ports while they change.
	mu     sync.Mutex
	ports  []*linetest.Port
	denied bool
}

func (r *rig) addPort(t *testing.T) (linetest.Polled, line.Opener) {
	port := linetest.New(t)
	r.ports = append(r.ports, port)
	return linetest.Polled{Port: port}, func(baud int) (line.Line, error) {
		r.mu.Lock()
		defer r.mu.Unlock()
		if r.denied {
			return linetest.OpenDenied(port.Path(), baud)
		}
		return linetest.OpenPolled(port.Path(), baud)
	}
}

func (r *rig) unplug() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, port := range r.ports {
		port.Unplug()
	}
	if r.power != nil {
		r.power(false)
	}
}

func (r *rig) plug(name string, denied bool) {
	r.unplug()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.denied = denied
	for _, port := range r.ports {
		port.Plug(name)
	}
	if r.power != nil {
		r.power(true)
	}
}

// addModule gives the opener of a module's port. act is for the faults that are not the cable's.
func (r *rig) addModule(t *testing.T, device uarttest.Device, act func(fault)) line.Opener {
	port, open := r.addPort(t)
	cable := uarttest.NewWire(device)
	go cable.Serve(t.Context(), port)
	r.act = func(f fault) {
		cable.Act(map[fault]uarttest.Fault{silence: uarttest.Silence, rubbish: uarttest.Rubbish, droppedBytes: uarttest.DroppedBytes, textBetween: uarttest.TextBetween}[f])
		act(f)
	}
	return open
}

// tiRig runs a built-in profile, or with none the people tracker.
func tiRig(profile string) func(*testing.T) *rig {
	return func(t *testing.T) *rig {
		config := "resetDevice\n" + titest.TrackerConfig
		if profile != "" {
			config = titest.Profile(t, profile)
		}
		r := new(rig)
		cli, openCLI := r.addPort(t)
		data, openData := r.addPort(t)
		board := titest.Start(t, cli, data, titest.Options{Scenario: new(uarttest.Sleeper())})
		r.driver = ti.Driver{CLI: openCLI, Data: openData, Config: config}
		r.power = func(bool) { board.Reboot() }
		r.refuse = func() { board.Refuse("frameCfg", "Error: the frame is too short") }
		r.act = func(f fault) {
			board.SetFault(map[fault]titest.Fault{
				silence: titest.Silent, rubbish: titest.Rubbish, droppedBytes: titest.DroppedBytes, textBetween: titest.Chatter, oddFrames: titest.Chatter,
				stuck: titest.Stuck, noRates: titest.NoRates, zeroRates: titest.ZeroRates,
			}[f])
		}
		return r
	}
}

func xethruRig(model xethrutest.Model, data xethru.Data) func(*testing.T) *rig {
	return func(t *testing.T) *rig {
		r, module := new(rig), xethrutest.New(model, 0, uarttest.Sleeper())
		open := r.addModule(t, module, func(f fault) {
			module.Freeze(f == stuck)
			module.SendOddFrames(f == oddFrames)
		})
		r.driver = xethru.Driver{Line: open, Data: data, ZoneNearM: 0.6, ZoneFarM: 1.6}
		r.refuse = func() {
			module.Refuse(map[xethrutest.Model][]byte{xethrutest.X4M200: {0x10}, xethrutest.X4M03: {0x50, 0x10, 0x14}}[model], 0x21)
		}
		return r
	}
}

func seeedRig(model seeedtest.Model, baud int) func(*testing.T) *rig {
	return func(t *testing.T) *rig {
		r, module := new(rig), seeedtest.New(model, baud, uarttest.Sleeper())
		r.driver = seeed.Driver{Line: r.addModule(t, module, func(f fault) {
			module.Act(map[fault]seeedtest.Fault{oddFrames: seeedtest.OddFrames, stuck: seeedtest.Frozen, noRates: seeedtest.NoRates, zeroRates: seeedtest.ZeroRates}[f])
		})}
		return r
	}
}

func cwRig(layout cwtest.Layout, encoding cw.Encoding, baud int) func(*testing.T) *rig {
	return func(t *testing.T) *rig {
		var frozen atomic.Bool
		var last complex128
		r, sampler := new(rig), cwtest.New(func(timeS float64, z complex128) []byte {
			if !frozen.Load() {
				last = z
			}
			return layout(timeS, last)
		}, 100, 115200, uarttest.Sleeper())
		open := r.addModule(t, sampler, func(f fault) { frozen.Store(f == stuck) })
		r.driver = cw.Driver{Line: open, Baud: baud, Options: cw.Options{Encoding: encoding}}
		return r
	}
}

func dca1000Rig(t *testing.T) *rig {
	const seconds, frames = 100, 100 * 20
	raw, _ := dcatest.Radar{Config: dcatest.Config, QFirst: true}.Simulate(t, frames)
	packets, frozen := dcatest.Packets(raw), dcatest.Packets(bytes.Repeat(raw[:len(raw)/frames], frames))
	interval := seconds * time.Second * dcatest.PayloadBytes / time.Duration(len(raw))
	r, card := new(rig), dcatest.Start(t, dcatest.Script{Packets: packets, Interval: interval, FakeClock: true})
	cli, openCLI := r.addPort(t)
	board, driver, dice := titest.Start(t, cli, nil, titest.Options{}), card.Driver(dcatest.Config), rand.NewChaCha8([32]byte{})
	driver.CLI = openCLI
	r.driver = driver
	r.refuse = func() { board.Refuse("frameCfg", "Error: the frame is too short") }
	r.power = func(on bool) {
		if card.Unplug(); on {
			card.Plug()
		}
	}
	r.act = func(f fault) {
		card.Spoil(func(i int, packet []byte) [][]byte {
			switch {
			case f == silence, f == droppedBytes && i%17 == 0:
				return nil
			case f == rubbish:
				packet = make([]byte, len(packet))
				_, _ = dice.Read(packet) // never fails
			case f == textBetween:
				return [][]byte{[]byte(uarttest.Banner), packet}
			case f == oddFrames:
				return [][]byte{packet[:7], packet}
			case f == stuck:
				packet = frozen[i]
			}
			return [][]byte{packet}
		})
	}
	return r
}
