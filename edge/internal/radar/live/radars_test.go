//go:build !race

package live_test

import (
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/farpulse/farpulse/edge/internal/claims"
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/cw"
	"github.com/farpulse/farpulse/edge/internal/radar/cw/cwtest"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/line/linetest"
	"github.com/farpulse/farpulse/edge/internal/radar/live"
	"github.com/farpulse/farpulse/edge/internal/radar/seeed"
	"github.com/farpulse/farpulse/edge/internal/radar/seeed/seeedtest"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
	"github.com/farpulse/farpulse/shared/wire"
)

// These tests run the real drivers against their stand-ins, over pseudo-terminals, on the fake clock.

// timeline holds what happens at the end of each second.
type timeline map[int64]func()

func onFakeClock(t *testing.T, test func(t *testing.T)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		t.Cleanup(func() { time.Sleep(time.Second) }) // the stand-ins find their ports closed
		test(t)
	})
}

func measure(t *testing.T, driver radar.Driver, lastS int64, events timeline) night {
	t.Helper()
	build := func(profile radar.Profile) (live.Stage, error) { return claims.New(profile, pipeline.Options{}) }
	return watch(t, driver, build, lastS, func(timeS int64) {
		if event := events[timeS]; event != nil {
			event()
		}
	})
}

func opener(port *linetest.Port) line.Opener {
	return func(baud int) (line.Line, error) { return linetest.OpenPolled(port.Path(), baud) }
}

func serve(t *testing.T, device uarttest.Device) (*linetest.Port, *uarttest.Wire) {
	port, cable := linetest.New(t), uarttest.NewWire(device)
	go cable.Serve(t.Context(), linetest.Polled{Port: port})
	return port, cable
}

func near(value *float64, want, within float64) bool {
	return value != nil && math.Abs(*value-want) <= within
}

func (n night) wantBreathing(fromS, toS int) {
	n.t.Helper()
	n.want(fromS, toS, "breathing, by our own estimate", func(r wire.Reading) bool {
		return near(r.RRPerMin, uarttest.SleeperPerMin, 1.5) && r.Method == wire.MethodAuto
	})
}

func (n night) wantModuleRates(fromS, toS int) {
	n.t.Helper()
	n.want(fromS, toS, "the module's rates", func(r wire.Reading) bool {
		return near(r.HRBPM, uarttest.SleeperBPM, 6) && near(r.RRPerMin, uarttest.SleeperPerMin, 1.5) && r.Method == wire.MethodModule
	})
}

func (n night) wantNoNumbers(fromS, toS int) {
	n.t.Helper()
	n.want(fromS, toS, "without rates", func(r wire.Reading) bool { return r.HRBPM == nil && r.RRPerMin == nil })
}

func TestAPauseInBreathingOutlastsAnUnplugging(t *testing.T) {
	onFakeClock(t, func(t *testing.T) {
		scene := uarttest.Sleeper()
		scene.People[0].Events = []sim.Event{{AtS: 40, Action: sim.ActionPause}}
		port, _ := serve(t, cwtest.New(cwtest.Counts, 50, 115200, scene))
		n := measure(t, cw.Driver{Line: opener(port), Hints: radar.Hints{CarrierGHz: 24}}, 80, timeline{55: port.Unplug, 60: func() { port.Plug("ttyUSB1") }})
		n.wantFault(57, 60, wire.ReasonNoRadar)
		n.want(70, 80, "no fault", func(r wire.Reading) bool { return r.State != wire.StateFault })
		n.want(55, 80, "the same pause", func(r wire.Reading) bool { return r.Track == 1 && near(r.PauseS, float64(r.TimeS-40), 6) })
	})
}

func TestAModuleThatStartsToSendPhaseIsReadByItFromThenOn(t *testing.T) {
	onFakeClock(t, func(t *testing.T) {
		module := seeedtest.New(seeedtest.BHA2, 115200, uarttest.Sleeper())
		module.Act(seeedtest.NoPhase)
		port, _ := serve(t, module)
		n := measure(t, seeed.Driver{Line: opener(port)}, 65, timeline{12: func() { module.Act(seeedtest.Healthy) }})
		n.wantModuleRates(8, 12)
		n.wantBreathing(62, 65)
		n.wantLogged(0, "gives no readings")
	})
}

func TestAPauseInBreathingOutlastsAModuleThatStopsSendingPhase(t *testing.T) {
	onFakeClock(t, func(t *testing.T) {
		scene := uarttest.Sleeper()
		scene.People[0].Events = []sim.Event{{AtS: 40, Action: sim.ActionPause}}
		module := seeedtest.New(seeedtest.BHA2, 115200, scene)
		port, _ := serve(t, module)
		n := measure(t, seeed.Driver{Line: opener(port)}, 85, timeline{55: func() { module.Act(seeedtest.NoPhase) }})
		n.want(72, 85, "the module's own", func(r wire.Reading) bool { return r.Method == wire.MethodModule })
		n.want(55, 85, "the same pause", func(r wire.Reading) bool {
			return r.Track == 1 && r.RRPerMin == nil && near(r.PauseS, float64(r.TimeS-40), 6)
		})
	})
}
