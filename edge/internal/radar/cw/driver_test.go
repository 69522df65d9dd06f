package cw

import (
	"math"
	"math/cmplx"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/cw/cwtest"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
)

func plugIn(t *testing.T, layout cwtest.Layout, rateHz float64, baud int) (*uarttest.Bench, *uarttest.Wire) {
	wire := uarttest.NewWire(cwtest.New(layout, rateHz, baud, uarttest.Sleeper()))
	return uarttest.NewBench(t, wire), wire
}

func TestFaultsOfTheCable(t *testing.T) {
	uarttest.CheckFaults(t, uarttest.Rig{
		Device: func() uarttest.Device { return cwtest.New(cwtest.Counts, 40, 115200, uarttest.Sleeper()) },
		Driver: func(b *uarttest.Bench) radar.Driver { return Driver{Line: b.Open, Baud: 115200, Now: b.Now} },
		Baud:   115200, Model: "CW radar",
		Check: func(t *testing.T, frame radar.Frame) {
			const radius = 1500 / (uarttest.SleeperRangeM * uarttest.SleeperRangeM)
			if off := cmplx.Abs(frame.IQ[0]-(2048+2048i))/radius - 1; math.Abs(off) > 0.05 {
				t.Errorf("%+v lies off the circle", frame)
			}
		},
	})
}

func TestBaudRateColumnsAndRateAreFound(t *testing.T) {
	for _, c := range []struct {
		layout cwtest.Layout
		rateHz float64
		baud   int
		driver Driver
	}{
		{cwtest.Counts, 47.3, 9600, Driver{}},
		{cwtest.Counts, 10, 115200, Driver{Hints: radar.Hints{RateHz: 10}}},
		{cwtest.Stamped, 100, 921600, Driver{}},
		{cwtest.SixPort, 50, 0, Driver{}},
		{cwtest.Int16, 200, 115200, Driver{Baud: 115200, Options: Options{Encoding: Int16}}},
		{cwtest.Float32, 50, 115200, Driver{Baud: 115200, Options: Options{Encoding: Float32}}},
	} {
		bench, wire := plugIn(t, c.layout, c.rateHz, c.baud)
		bench.Burst = 33 * time.Millisecond
		c.driver.Line, c.driver.Now = bench.Open, bench.Now
		connection := uarttest.Connect(t, c.driver)
		bench.MustCollect(t, connection, 3*time.Second)
		frames := bench.MustCollect(t, connection, 2*time.Second)
		for i := 1; i < len(frames); i++ {
			if steps := (frames[i].TimeS - frames[i-1].TimeS) * c.rateHz; math.Abs(steps-1) > 0.01 {
				t.Fatalf("%+v: a step is %g periods", connection.Describe(), steps)
			}
		}
		if d := connection.Describe(); math.Abs(d.Profile.FrameRateHz/c.rateHz-1) > 0.01 || len(wire.Heard()) > 0 {
			t.Errorf("%g Hz gave %+v, and % X was sent", c.rateHz, d, wire.Heard())
		}
	}
}

func TestARateThatIsNotSoIsRefused(t *testing.T) {
	bench, _ := plugIn(t, cwtest.Counts, 50, 0)
	_, err := Driver{Line: bench.Open, Now: bench.Now, Hints: radar.Hints{RateHz: 100}}.Connect(t.Context())
	uarttest.WantError(t, err, nil, "--rate is 100 but 50")
}

func TestBinarySamplesNeedTheRightBaudRate(t *testing.T) {
	bench, _ := plugIn(t, cwtest.Int16, 100, 921600)
	driver := Driver{Line: bench.Open, Now: bench.Now, Options: Options{Encoding: Int16}}
	_, err := driver.Connect(t.Context())
	uarttest.WantError(t, err, nil, "add --baud")
	driver.Baud = 115200
	_, err = driver.Connect(t.Context())
	uarttest.WantError(t, err, line.ErrGarbled, "115200 baud")
}

func TestProbe(t *testing.T) {
	for want, layout := range map[string]cwtest.Layout{"CW radar": cwtest.Stamped, "six-port radar": cwtest.SixPort, "": cwtest.Int16} {
		bench, wire := plugIn(t, layout, 20, 115200)
		l, err := bench.Open(115200)
		if err != nil {
			t.Fatal(err)
		}
		if model, ok := probe(t.Context(), l, bench.Now); model != want || ok != (want != "") || bench.NowS() > 1.5 || len(wire.Heard()) > 0 {
			t.Errorf("found %q in %g s, want %q", model, bench.NowS(), want)
		}
		_ = l.Close()
	}
}
