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
	"github.com/farpulse/farpulse/edge/internal/radar/ti"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/titest"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru/xethrutest"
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

func startTI(t *testing.T, config string, options titest.Options) (driver ti.Driver, board *titest.Radar, cli, data *linetest.Port) {
	cli, data = linetest.New(t), linetest.New(t)
	board = titest.Start(t, linetest.Polled{Port: cli}, linetest.Polled{Port: data}, options)
	return ti.Driver{CLI: opener(cli), Data: opener(data), Config: config}, board, cli, data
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

func TestEachKindOfRadarIsPickedUpReadAndNoticedWhenItsBytesStop(t *testing.T) {
	t.Parallel()
	module := func(device func() uarttest.Device, driver func(line.Opener) radar.Driver) func(*testing.T) (radar.Driver, *linetest.Port, func()) {
		return func(t *testing.T) (radar.Driver, *linetest.Port, func()) {
			port, cable := serve(t, device())
			return driver(opener(port)), port, func() { cable.Act(uarttest.Silence) }
		}
	}
	for name, start := range map[string]func(*testing.T) (_ radar.Driver, _ *linetest.Port, silence func()){
		"TI": func(t *testing.T) (radar.Driver, *linetest.Port, func()) {
			driver, board, cli, _ := startTI(t, titest.Profile(t, "1642-chair"), titest.Options{})
			return driver, cli, func() { board.SetFault(titest.Silent) }
		},
		"XeThru": module(func() uarttest.Device { return xethrutest.New(xethrutest.X4M200, 0, uarttest.Sleeper()) },
			func(open line.Opener) radar.Driver { return xethru.Driver{Line: open} }),
		"LD6002": module(func() uarttest.Device { return seeedtest.New(seeedtest.BHA2, 1382400, uarttest.Sleeper()) },
			func(open line.Opener) radar.Driver { return seeed.Driver{Line: open} }),
		"CW": module(func() uarttest.Device { return cwtest.New(cwtest.Counts, 50, 115200, uarttest.Sleeper()) },
			func(open line.Opener) radar.Driver { return cw.Driver{Line: open, Hints: radar.Hints{CarrierGHz: 24}} }),
	} {
		t.Run(name, func(t *testing.T) {
			onFakeClock(t, func(t *testing.T) {
				driver, port, silence := start(t)
				port.Unplug()
				n := measure(t, driver, 62, timeline{4: func() { port.Plug("ttyUSB1") }, 50: silence})
				n.wantFault(1, 4, wire.ReasonNoRadar)
				n.wantLogged(1, "plug the radar in")
				n.want(13, 50, "no fault", func(r wire.Reading) bool { return r.State != wire.StateFault })
				n.wantBreathing(46, 50)
				n.wantFault(52, 62, wire.ReasonNoFrames)
			})
		})
	}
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

func TestAModulesRatesGoWhenTheyStopAreZeroOrFreeze(t *testing.T) {
	t.Parallel()
	for name, model := range map[string]seeedtest.Model{"MR60BHA1": seeedtest.BHA1New, "old MR60BHA1": seeedtest.BHA1Old, "slow MR60BHA2": seeedtest.BHA2Slow} {
		t.Run(name, func(t *testing.T) {
			onFakeClock(t, func(t *testing.T) {
				module := seeedtest.New(model, 115200, uarttest.Sleeper())
				port, _ := serve(t, module)
				act := func(fault seeedtest.Fault) func() { return func() { module.Act(fault) } }
				n := measure(t, seeed.Driver{Line: opener(port)}, 95, timeline{
					15: act(seeedtest.NoRates), 30: act(seeedtest.Healthy), 40: act(seeedtest.ZeroRates), 50: act(seeedtest.Healthy), 60: act(seeedtest.Frozen),
					85: port.Unplug,
				})
				n.wantModuleRates(10, 15)
				n.wantNoNumbers(25, 30)
				n.wantModuleRates(35, 40)
				n.wantNoNumbers(45, 50)
				n.wantModuleRates(55, 60)
				n.wantFault(82, 85, wire.ReasonStuckModule)
				n.wantFault(87, 95, wire.ReasonNoRadar)
			})
		})
	}
}

func TestIntactFramesAreKeptAndAMinuteOfRubbishIsNamedAndOutlived(t *testing.T) {
	onFakeClock(t, func(t *testing.T) {
		port, cable := serve(t, seeedtest.New(seeedtest.BHA2Slow, 115200, uarttest.Sleeper()))
		act := func(fault uarttest.Fault) func() { return func() { cable.Act(fault) } }
		n := measure(t, seeed.Driver{Line: opener(port)}, 110, timeline{
			10: act(uarttest.DroppedBytes), 20: act(uarttest.TextBetween), 30: act(uarttest.Rubbish), 90: act(uarttest.Healthy),
		})
		n.wantModuleRates(10, 30)
		n.wantFault(37, 90, wire.ReasonUnreadable)
		n.wantModuleRates(105, 110)
		n.wantLogged(1, "MR60BHA2 at 115200 baud")
		n.wantLogged(1, "not all that the radar sent was usable")
		if n.status.Damaged == 0 || n.status.SkippedBytes == 0 {
			t.Errorf("%+v", n.status)
		}
	})
}

func TestARefusedCommandIsShownWithItsAnswer(t *testing.T) {
	onFakeClock(t, func(t *testing.T) {
		driver, board, _, _ := startTI(t, titest.Profile(t, "1642-chair"), titest.Options{})
		board.Refuse("frameCfg", "Error: the frame is too short")
		n := measure(t, driver, 20, nil)
		n.wantFault(4, 20, wire.ReasonRadarRefused)
		n.wantLogged(1, "frameCfg 0")
		n.wantLogged(1, "the frame is too short")
	})
}

func TestATrackersRatesExpireWhileItsFramesGoOn(t *testing.T) {
	onFakeClock(t, func(t *testing.T) {
		driver, board, _, _ := startTI(t, titest.TrackerConfig, titest.Options{})
		n := measure(t, driver, 45, timeline{30: func() { board.SetFault(titest.NoRates) }})
		n.wantModuleRates(26, 30)
		n.want(40, 45, "somebody, without rates", func(r wire.Reading) bool { return r.Track == 1 && r.HRBPM == nil && r.RRPerMin == nil })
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
