package xethru

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/uart"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru/xethrutest"
)

type rig struct {
	*uarttest.Bench
	module *xethrutest.Module
	wire   *uarttest.Wire
}

func plugIn(t *testing.T, model xethrutest.Model, baud int) rig {
	module := xethrutest.New(model, baud, uarttest.Sleeper())
	wire := uarttest.NewWire(module)
	return rig{uarttest.NewBench(t, wire), module, wire}
}

func (r rig) driver(d Driver) Driver {
	d.Line, d.Now = r.Open, r.Now
	return d
}

func echoRangeM(profile radar.Profile, frame radar.Frame) float64 {
	var sizes []float64
	for _, z := range frame.IQ {
		sizes = append(sizes, cmplx.Abs(z))
	}
	for _, value := range frame.RF {
		sizes = append(sizes, math.Abs(value))
	}
	return profile.FirstBinM + profile.BinM*float64(slices.Index(sizes, slices.Max(sizes)))
}

func TestFaultsOfTheCable(t *testing.T) {
	uarttest.CheckFaults(t, uarttest.Rig{
		Device: func() uarttest.Device { return xethrutest.New(xethrutest.X4M200, 115200, uarttest.Sleeper()) },
		Driver: func(b *uarttest.Bench) radar.Driver {
			return Driver{Line: b.Open, Baud: 115200, ZoneNearM: 0.9, ZoneFarM: 1.3, Now: b.Now}
		},
		Baud: 115200, Model: "X4M200",
		Check: func(t *testing.T, frame radar.Frame) {
			if frame.ClaimOnly {
				same(t, "breathing", frame.Claim.RRPerMin.Value, uarttest.SleeperPerMin)
			} else if rangeM := echoRangeM(radar.Profile{FirstBinM: 16 * basebandBinM, BinM: basebandBinM}, frame); math.Abs(rangeM-uarttest.SleeperRangeM) > 0.04 {
				t.Errorf("the echo is at %g m in %+v", rangeM, frame)
			}
		},
	})
}

func TestEachModelGivesEachKindOfData(t *testing.T) {
	for _, c := range []struct {
		model  xethrutest.Model
		baud   int
		driver Driver
		layout string
	}{
		{xethrutest.X4M200, 115200, Driver{}, "XeThru X4M200, baseband I/Q, 115200 baud"},
		{xethrutest.X4M200, 921600, Driver{Data: DataAmplitudePhase}, "XeThru X4M200, baseband amplitude and phase, 921600 baud"},
		{xethrutest.X4M200, 115200, Driver{ZoneNearM: 0.2, ZoneFarM: 5}, "XeThru X4M200, baseband I/Q, 921600 baud"},
		{xethrutest.X4M200, 0, Driver{Data: DataRF}, "XeThru X4 module in manual mode, RF, 921600 baud"},
		{xethrutest.X4M03, 115200, Driver{}, "XeThru X4M03, baseband I/Q, 115200 baud"},
		{xethrutest.X4M03, 115200, Driver{Data: DataRF, RateHz: 100, ZoneNearM: 0.5, ZoneFarM: 2}, "XeThru X4M03, RF, 4000000 baud"},
	} {
		r := plugIn(t, c.model, c.baud)
		// The second connection finds the module as the first left it.
		for range 2 {
			connection := uarttest.Connect(t, r.driver(c.driver))
			profile, frames := connection.Describe().Profile, r.MustCollect(t, connection, 500*time.Millisecond)
			same(t, "layout", connection.Describe().Layout, c.layout)
			same(t, "first step", frames[1].TimeS, 1/c.driver.rateHz())
			if rangeM := echoRangeM(profile, frames[0]); math.Abs(rangeM-uarttest.SleeperRangeM) > 0.03 {
				t.Errorf("%s: the echo is at %g m", c.layout, rangeM)
			}
			bytesPerS := float64(38+4*len(frames[0].RF)+8*len(frames[0].IQ)) * profile.FrameRateHz
			if baud := r.module.Baud(); baud != 0 && 10*bytesPerS > float64(baud) {
				t.Errorf("%s: %g bytes a second do not fit", c.layout, bytesPerS)
			}
			_ = connection.Close()
		}
	}
}

func TestARunningModuleIsTakenOverAndStoppedAtTheEnd(t *testing.T) {
	r := plugIn(t, xethrutest.X4M200, 115200)
	r.module.Resume(idAmplitudePhase, idRespiration)
	r.module.SendOddFrames(true)
	connection := uarttest.Connect(t, r.driver(Driver{}))
	frames := r.MustCollect(t, connection, 3*time.Second)
	statuses := len(frames) - len(slices.DeleteFunc(slices.Clone(frames), func(frame radar.Frame) bool { return frame.ClaimOnly }))
	if counters := connection.Counters(); statuses != 3 || counters.Damaged < 3 || counters.Lost != 0 {
		t.Errorf("%d statuses in %d frames, counting %+v", statuses, len(frames), counters)
	}
	if err := connection.Close(); err != nil || r.module.Running() {
		t.Errorf("closing gave %v, and running is %t", err, r.module.Running())
	}
}

func TestAnErrorIsShownWithItsCommand(t *testing.T) {
	r := plugIn(t, xethrutest.X4M200, 115200)
	driver := r.driver(Driver{ZoneNearM: 0.5, ZoneFarM: 2})
	r.module.Refuse([]byte{0x10, 0x10}, 0x21)
	_, err := driver.Connect(t.Context())
	uarttest.WantError(t, err, line.ErrRefused, "set the zone to 0.5 to 2 m", "7D 10 10 1C 0A", "error 0x21, failed", "7D 20 21 00 00 00 7C 7E")

	r.module.Refuse([]byte{0x21}, 0)
	_, err = driver.Connect(t.Context())
	uarttest.WantError(t, err, line.ErrSilent, "load the adult profile", "no answer")

	r.module.Refuse(nil, 0)
	for phrase, pong := range map[string]uint32{"safe mode": xethrutest.SafeMode, "not ready": xethrutest.NotReady} {
		r.module.Pong(pong)
		_, err = driver.Connect(t.Context())
		uarttest.WantError(t, err, line.ErrRefused, "ping", phrase)
	}

	_, err = plugIn(t, xethrutest.X4M03, 0).driver(Driver{Data: DataAmplitudePhase}).Connect(t.Context())
	uarttest.WantError(t, err, line.ErrRefused, "no breathing profile")
}

func TestAModuleThatRestartsWithoutBasebandIsSetUpAgain(t *testing.T) {
	r := plugIn(t, xethrutest.X4M200, 115200)
	connection := uarttest.Connect(t, r.driver(Driver{}))
	r.module.Resume(idSleep)
	_, err := r.Collect(connection, 6*time.Second)
	uarttest.WantError(t, err, uart.ErrChanged, "status but no frames")
	_ = connection.Close()
	r.MustCollect(t, uarttest.Connect(t, r.driver(Driver{})), time.Second)
}

func TestTimeGoesOnAcrossAGapAndAResetCounter(t *testing.T) {
	r := plugIn(t, xethrutest.X4M200, 115200)
	connection := uarttest.Connect(t, r.driver(Driver{}))
	fromS := r.NowS()
	r.MustCollect(t, connection, time.Second)
	r.Stall(3 * time.Second)
	r.wire.Carry(r.NowS(), 0)
	r.MustCollect(t, connection, time.Second)
	r.module.Resume(idIQ)
	frames := r.MustCollect(t, connection, time.Second)
	if offS := frames[len(frames)-1].TimeS - (r.NowS() - fromS); math.Abs(offS) > 0.25 || connection.Counters().Lost < 50 || connection.Counters().Lost > 52 {
		t.Errorf("the time is %g s off, counting %+v", offS, connection.Counters())
	}
}

func TestSettingsThatCannotWorkAreRefused(t *testing.T) {
	for phrase, d := range map[string]Driver{
		"leave --baud out":     {Baud: 115200, ZoneNearM: 0.4, ZoneFarM: 5},
		"narrow the zone":      {Data: DataRF, RateHz: 400},
		"within 0 to 9.5 m":    {ZoneFarM: 12},
		"10 to 500 frames":     {RateHz: math.NaN()},
		"an X4M200's profile":  {Data: DataAmplitudePhase, RateHz: 20},
		"--xethru-data is \"x": {Data: "x"},
	} {
		_, err := d.Connect(t.Context())
		uarttest.WantError(t, err, nil, phrase)
	}
}

func TestProbe(t *testing.T) {
	for _, c := range []struct {
		model xethrutest.Model
		baud  int
		want  string
	}{{xethrutest.X4M200, 115200, "XeThru X4M200"}, {xethrutest.X4M03, 0, "XeThru X4M03"}, {xethrutest.X4M200, 921600, ""}} {
		r := plugIn(t, c.model, c.baud)
		r.module.Resume(idSleep, idIQ)
		l, err := r.Open(115200)
		if err != nil {
			t.Fatal(err)
		}
		if model, ok := probe(t.Context(), l, r.Now); model != c.want || ok != (c.want != "") || r.NowS() > 1.5 || !r.module.Running() {
			t.Errorf("%+v: found %q in %g s", c, model, r.NowS())
		}
		_ = l.Close()
	}
}
