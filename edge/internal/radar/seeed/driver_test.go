package seeed

import (
	"bytes"
	"context"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/line/linetest"
	"github.com/farpulse/farpulse/edge/internal/radar/seeed/seeedtest"
	"github.com/farpulse/farpulse/edge/internal/radar/uart"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
	"github.com/farpulse/farpulse/shared/wire"
)

type rig struct {
	*uarttest.Bench
	module *seeedtest.Module
	wire   *uarttest.Wire
	driver Driver
}

func plugIn(t *testing.T, model seeedtest.Model, baud int) rig {
	module := seeedtest.New(model, baud, uarttest.Sleeper())
	cable := uarttest.NewWire(module)
	bench := uarttest.NewBench(t, cable)
	return rig{bench, module, cable, Driver{Line: bench.Open, Now: bench.Now}}
}

func checkSleeper(t *testing.T, frame radar.Frame) {
	t.Helper()
	off := func(stated radar.Stated, want, tolerance float64) bool {
		return stated.Value != 0 && math.Abs(stated.Value-want) > tolerance
	}
	if c := frame.Claim; off(c.HRBPM, uarttest.SleeperBPM, 4) || off(c.RRPerMin, uarttest.SleeperPerMin, 0) ||
		off(c.RangeM, uarttest.SleeperRangeM, 0.01) || c.Presence == radar.Nobody || math.Abs(frame.DisplacementMM) > 5 {
		t.Errorf("a frame holds %+v", frame)
	}
}

func TestFaultsOfTheCable(t *testing.T) {
	for name, model := range map[string]seeedtest.Model{"MR60BHA2": seeedtest.BHA2, "MR60BHA1": seeedtest.BHA1New} {
		t.Run(name, func(t *testing.T) {
			uarttest.CheckFaults(t, uarttest.Rig{
				Device: func() uarttest.Device { return seeedtest.New(model, 115200, uarttest.Sleeper()) },
				Driver: func(b *uarttest.Bench) radar.Driver { return Driver{Line: b.Open, Baud: 115200, Now: b.Now} },
				Baud:   115200, Model: name, Check: checkSleeper,
			})
		})
	}
}

func TestModelsAndBaudRatesAreToldApart(t *testing.T) {
	for _, c := range []struct {
		model  seeedtest.Model
		baud   int
		kind   radar.Kind
		layout string
	}{
		{seeedtest.BHA2, 115200, radar.KindDisplacement, "Seeed MR60BHA2 or LD6002, total phase, 115200 baud"},
		{seeedtest.BHA2, 1382400, radar.KindDisplacement, "Seeed MR60BHA2 or LD6002, total phase, 1382400 baud"},
		{seeedtest.BHA2Slow, 115200, radar.KindRates, "Seeed MR60BHA2 or LD6002, its own rates, 115200 baud"},
		{seeedtest.BHA1Old, 115200, radar.KindRates, "Seeed MR60BHA1, old firmware, 115200 baud"},
		{seeedtest.BHA1New, 115200, radar.KindRates, "Seeed MR60BHA1, new firmware, 115200 baud"},
	} {
		r := plugIn(t, c.model, c.baud)
		connection := uarttest.Connect(t, r.driver)
		description := connection.Describe()
		same(t, "kind and layout", []string{string(description.Profile.Kind), description.Layout}, []string{string(c.kind), c.layout})
		frames := r.MustCollect(t, connection, 8*time.Second)
		for _, frame := range frames {
			checkSleeper(t, frame)
		}
		if c.kind == radar.KindRates {
			uarttest.WantSleeper(t, uarttest.LastReading(t, description.Profile, frames))
		}
		if heard := r.wire.Heard(); strings.Contains(c.layout, "BHA2") && len(heard) > 0 {
			t.Errorf("an MR60BHA2 was sent % X", heard)
		}
	}
}

func TestAnUnknownBaudRateIsNamed(t *testing.T) {
	_, err := plugIn(t, seeedtest.BHA2, 57600).driver.Connect(t.Context())
	uarttest.WantError(t, err, line.ErrGarbled, "MR60BHA1 or MR60BHA2", "115200 or 1382400 baud")
}

func TestBurstsAndStallsLeaveThePhaseEvenlySpaced(t *testing.T) {
	r := plugIn(t, seeedtest.BHA2, 115200)
	r.Burst = 170 * time.Millisecond
	connection := uarttest.Connect(t, r.driver)
	r.MustCollect(t, connection, 10*time.Second)
	frames := r.MustCollect(t, connection, 5*time.Second)
	r.Stall(1500 * time.Millisecond)
	frames = append(frames, r.MustCollect(t, connection, 10*time.Second)...)
	frames = slices.DeleteFunc(frames, func(frame radar.Frame) bool { return frame.ClaimOnly })
	for i := 1; i < len(frames); i++ {
		if steps := (frames[i].TimeS - frames[i-1].TimeS) * 16; math.Abs(steps-1) > 0.02 {
			t.Fatalf("the step at %.2f s is %.3f periods", frames[i].TimeS, steps)
		}
	}
}

func TestFaultsOfTheModule(t *testing.T) {
	for _, model := range []seeedtest.Model{seeedtest.BHA2Slow, seeedtest.BHA1Old, seeedtest.BHA1New} {
		for _, c := range []struct {
			fault  seeedtest.Fault
			length time.Duration
			state  wire.State
		}{
			{seeedtest.NoRates, 10 * time.Second, wire.StateSettling},
			{seeedtest.ZeroRates, 5 * time.Second, wire.StateSettling},
			{seeedtest.Frozen, 25 * time.Second, wire.StateFault},
			{seeedtest.OddFrames, 5 * time.Second, wire.StateStill},
		} {
			r := plugIn(t, model, 115200)
			r.Burst = 250 * time.Millisecond
			connection := uarttest.Connect(t, r.driver)
			profile, frames := connection.Describe().Profile, r.MustCollect(t, connection, 8*time.Second)
			uarttest.WantSleeper(t, uarttest.LastReading(t, profile, frames))
			r.module.Act(c.fault)
			reading := uarttest.LastReading(t, profile, append(frames, r.MustCollect(t, connection, c.length)...))
			if c.state == wire.StateStill {
				uarttest.WantSleeper(t, reading)
			} else if reading.State != c.state || reading.HRBPM != nil || reading.RRPerMin != nil {
				t.Errorf("model %d with fault %d reads %+v", model, c.fault, reading)
			}
		}
	}
}

func TestAPhaseThatStopsOrStartsAsksForANewConnection(t *testing.T) {
	r := plugIn(t, seeedtest.BHA2, 115200)
	for _, step := range []struct {
		kind radar.Kind
		next seeedtest.Fault
	}{{radar.KindDisplacement, seeedtest.NoPhase}, {radar.KindRates, seeedtest.Healthy}, {radar.KindDisplacement, seeedtest.NoPhase}} {
		connection := uarttest.Connect(t, r.driver)
		same(t, "kind", connection.Describe().Profile.Kind, step.kind)
		r.MustCollect(t, connection, 6*time.Second)
		r.module.Act(step.next)
		_, err := r.Collect(connection, 11*time.Second)
		uarttest.WantError(t, err, uart.ErrChanged, "phase")
		_ = connection.Close()
	}
}

func TestRatesOnlyKeepsToTheModulesRates(t *testing.T) {
	r := plugIn(t, seeedtest.BHA2, 115200)
	r.driver.RatesOnly = true
	connection := uarttest.Connect(t, r.driver)
	reading := uarttest.LastReading(t, connection.Describe().Profile, r.MustCollect(t, connection, 12*time.Second))
	uarttest.WantSleeper(t, reading)
	same(t, "method", reading.Method, wire.MethodModule)
}

func TestAQuietModuleIsAskedForPresence(t *testing.T) {
	r := plugIn(t, seeedtest.BHA1New, 115200)
	r.module.Act(seeedtest.Dormant)
	frames := r.MustCollect(t, uarttest.Connect(t, r.driver), 12*time.Second)
	same(t, "presence", frames[len(frames)-1].Claim.Presence, radar.Somebody)
	heard := bytes.ReplaceAll(r.wire.Heard(), seeedtest.FrameBHA1(0x8081, 0x0F), nil)
	same(t, "other bytes sent", bytes.ReplaceAll(heard, seeedtest.FrameBHA1(0x8082, 0x0F), nil), nil)
}

func TestProbe(t *testing.T) {
	for _, c := range []struct {
		model seeedtest.Model
		baud  int
		want  string
	}{{seeedtest.BHA2, 115200, modelBHA2}, {seeedtest.BHA1Old, 115200, modelBHA1}, {seeedtest.BHA2, 1382400, ""}} {
		r := plugIn(t, c.model, c.baud)
		l, err := r.Open(115200)
		if err != nil {
			t.Fatal(err)
		}
		if model, ok := probe(t.Context(), l, r.Now); model != c.want || ok != (c.want != "") || r.NowS() > 1.5 || len(r.wire.Heard()) > 0 {
			t.Errorf("%+v: found %q in %g s, and sent % X", c, model, r.NowS(), r.wire.Heard())
		}
		_ = l.Close()
	}
}

func TestOnTheRealClock(t *testing.T) {
	port := linetest.New(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	go uarttest.NewWire(seeedtest.New(seeedtest.BHA1New, 0, uarttest.Sleeper())).Serve(ctx, port)
	connection := uarttest.Connect(t, Driver{Line: port.Open, Baud: 115200, Silence: time.Minute})
	var frame radar.Frame
	for !frame.Claim.RangeM.Said {
		if err := connection.Next(&frame); err != nil {
			t.Fatal(err)
		}
	}
	checkSleeper(t, frame)
}
