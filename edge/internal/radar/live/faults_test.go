//go:build !race

package live_test

import (
	"strings"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar/cw"
	"github.com/farpulse/farpulse/edge/internal/radar/cw/cwtest"
	"github.com/farpulse/farpulse/edge/internal/radar/seeed/seeedtest"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru/xethrutest"
	"github.com/farpulse/farpulse/shared/wire"
)

// kind is a radar with its firmware.
type kind struct {
	name     string
	start    func(*testing.T) *rig
	ownRates bool
	// The log must hold these words of rubbish, and those of a refusal, if the radar takes commands.
	ofRubbish, ofRefusal []string
}

func kinds() []kind {
	tiRubbish, tiRefusal := []string{"TI radar at 921600 baud"}, []string{"frameCfg 0", "the frame is too short"}
	xethruRubbish, xethruRefusal := []string{"XeThru", "115200"}, []string{"0.6 to 1.6 m", "error 0x21"}
	return []kind{
		{"TI lab", tiRig("1642-chair"), false, tiRubbish, tiRefusal},
		{"TI demo", tiRig("1843-chair"), false, tiRubbish, tiRefusal},
		{"TI tracker", tiRig(""), true, tiRubbish, tiRefusal},
		{"DCA1000", dca1000Rig, false, []string{"DCA1000", "no whole frame"}, tiRefusal},
		{"X4M200", xethruRig(xethrutest.X4M200, xethru.DataIQ), false, xethruRubbish, xethruRefusal},
		{"X4M03 RF", xethruRig(xethrutest.X4M03, xethru.DataRF), false, xethruRubbish, xethruRefusal},
		{"LD6002", seeedRig(seeedtest.BHA2, 1382400), false, []string{"MR60BHA2 at 1382400 baud"}, nil},
		{"slow MR60BHA2", seeedRig(seeedtest.BHA2Slow, 115200), true, []string{"MR60BHA2 at 115200 baud"}, nil},
		{"MR60BHA1", seeedRig(seeedtest.BHA1New, 115200), true, []string{"MR60BHA1", "115200 baud"}, nil},
		{"old MR60BHA1", seeedRig(seeedtest.BHA1Old, 115200), true, []string{"MR60BHA1", "115200 baud"}, nil},
		{"CW text", cwRig(cwtest.Counts, cw.Text, 0), false, []string{"CW radar", "115200 baud"}, nil},
		{"CW binary", cwRig(cwtest.Int16, cw.Int16, 115200), false, []string{"CW radar", "115200 baud"}, nil},
	}
}

func eachKind(t *testing.T, applies func(kind) bool, test func(*testing.T, kind, *rig)) {
	t.Parallel()
	for _, k := range kinds() {
		if applies(k) {
			t.Run(k.name, func(t *testing.T) { onFakeClock(t, func(t *testing.T) { test(t, k, k.start(t)) }) })
		}
	}
}

func (r *rig) acts(f fault) func() { return func() { r.act(f) } }

func (n night) wantRates(k kind, fromS, toS int) {
	n.t.Helper()
	if k.ownRates {
		n.wantModuleRates(fromS, toS)
	} else {
		n.wantBreathing(fromS, toS)
	}
}

func (n night) wantWords(words ...string) {
	n.t.Helper()
	for _, word := range words {
		if !strings.Contains(n.log, word) {
			n.t.Errorf("the log lacks %q:\n%s", word, n.log)
		}
	}
}

func TestEveryRadarOutlivesEveryFaultOfItsLineAndIsCaughtWhenStuck(t *testing.T) {
	eachKind(t, func(kind) bool { return true }, func(t *testing.T, k kind, r *rig) {
		r.unplug()
		n := measure(t, r.driver, 235, timeline{
			8: func() { r.plug("ttyUSB0", true) }, 15: func() { r.plug("ttyUSB0", false) },
			55: r.acts(droppedBytes), 60: r.acts(textBetween), 65: r.acts(oddFrames),
			70: r.acts(silence), 82: r.acts(rubbish), 142: r.acts(healthy),
			158: r.unplug, 172: func() { r.plug("ttyUSB1", false) },
			212: r.acts(stuck),
		})
		working := func(r wire.Reading) bool { return r.State != wire.StateFault }
		n.want(1, 15, "a fault", func(r wire.Reading) bool { return !working(r) })
		n.wantFault(7, 15, wire.ReasonNoRadar)
		n.wantWords("cable", "add your user to dialout")
		n.want(25, 70, "no fault", working)
		n.wantRates(k, 53, 55)
		n.want(55, 70, "the true breathing or none", func(r wire.Reading) bool { return r.RRPerMin == nil || near(r.RRPerMin, uarttest.SleeperPerMin, 1.5) })
		if k.name != "CW binary" { // which has no frames that text could lie between
			n.wantRates(k, 55, 70)
		}
		if n.wantWords("not all that the radar sent was usable"); n.status.Damaged == 0 || n.status.SkippedBytes == 0 {
			t.Errorf("the counts are %+v", n.status)
		}
		n.wantFault(78, 82, wire.ReasonNoFrames)
		n.wantNoNumbers(78, 142)
		n.wantFault(100, 142, wire.ReasonUnreadable)
		n.wantWords(k.ofRubbish...)
		n.want(155, 158, "no fault", working)
		n.wantNoNumbers(160, 172)
		n.wantFault(171, 172, wire.ReasonNoRadar)
		n.wantRates(k, 210, 212)
		n.want(232, 235, "stuck", func(r wire.Reading) bool {
			return r.State == wire.StateFault && (r.Reason == wire.ReasonStuckModule || r.Reason == wire.ReasonFrozenSignal)
		})
		n.wantNoNumbers(232, 235)
	})
}

func TestAModulesRatesGoWhenTheyStopOrAreZero(t *testing.T) {
	eachKind(t, func(k kind) bool { return k.ownRates }, func(t *testing.T, _ kind, r *rig) {
		n := measure(t, r.driver, 70, timeline{30: r.acts(noRates), 45: r.acts(healthy), 55: r.acts(zeroRates), 63: r.acts(healthy)})
		n.wantModuleRates(27, 30)
		n.wantNoNumbers(40, 45)
		n.wantModuleRates(50, 55)
		n.wantNoNumbers(60, 63)
		n.wantModuleRates(68, 70)
		n.want(27, 45, "somebody", func(r wire.Reading) bool { return r.Track == 1 && r.State != wire.StateFault })
	})
}

func TestARefusedCommandIsShownWithItsAnswer(t *testing.T) {
	eachKind(t, func(k kind) bool { return k.ofRefusal != nil }, func(t *testing.T, k kind, r *rig) {
		r.refuse()
		n := measure(t, r.driver, 20, nil)
		n.wantFault(6, 20, wire.ReasonRadarRefused)
		n.wantWords(k.ofRefusal...)
		n.wantLogged(1, "the radar gives no readings")
	})
}
