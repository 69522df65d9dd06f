package health_test

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/farpulse/farpulse/edge/internal/health"
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/live"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/shared/wire"
)

// rig is an edge on a fake clock, which sends a message after each second.
type rig struct {
	*health.Reporter
	t       *testing.T
	log     *slog.Logger
	status  live.Status
	backlog spool.Status
	timeS   int64

	healths []wire.Health
	signals []wire.Signal
}

func onRig(t *testing.T, profile radar.Profile, test func(t *testing.T, r *rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t}
		source := health.Radar{Name: "test", Description: radar.Description{Profile: profile}, Status: func() live.Status { return r.status }}
		r.Reporter = &health.Reporter{Version: "1", Started: time.Now(), Watch: health.NewWatch(source, &health.Demand{}), Troubles: &health.Troubles{}}
		r.log = r.Troubles.Tap(slog.New(slog.DiscardHandler))
		test(t, r)
	})
}

func (r *rig) second(reading wire.Reading, takes time.Duration) {
	time.Sleep(takes)
	r.timeS++
	reading.TimeS = r.timeS
	r.Watch.Second(pipeline.Second{Subject: reading, Methods: []wire.MethodRate{{Method: wire.MethodFFT, HRBPM: new(60.0)}}})
	told, signal := r.Due(r.backlog, time.Now())
	if _, err := wire.Attach([]byte(`{"v":1}`), told, signal); err != nil {
		r.t.Error(err)
	}
	if told != nil {
		r.healths = append(r.healths, *told)
	}
	if signal != nil {
		r.signals = append(r.signals, *signal)
	}
}

func (r *rig) pass(seconds, framesEach int, reading wire.Reading) {
	for range seconds {
		for range framesEach {
			r.Watch.Frame(&radar.Frame{})
		}
		r.second(reading, time.Second)
	}
}

func (r *rig) health() wire.Health { return r.healths[len(r.healths)-1] }
func (r *rig) signal() wire.Signal { return r.signals[len(r.signals)-1] }

var (
	still     = wire.Reading{State: wire.StateStill, Method: wire.MethodAuto, HRBPM: new(60.0)}
	unplugged = wire.Reading{State: wire.StateFault, Reason: wire.ReasonNoRadar}
	cw        = radar.Profile{Kind: radar.KindCW, FrameRateHz: 20, CarrierGHz: 24, Samples: 1, Antennas: 1}
)

func TestHealthComesEachMinuteAndSoonAfterAChange(t *testing.T) {
	onRig(t, cw, func(t *testing.T, r *rig) {
		r.pass(140, 20, still)
		if h := r.health(); *h.FrameRateHz != 20 || *h.FramesLostPercent != 0 || h.SignalDB != nil || !h.SendsPhase || h.Radar != "test: cw at 20 Hz, 24 GHz" {
			t.Errorf("a sound radar gives %+v", h)
		}
		r.log.Warn("no readings", "cause", errors.New("cable\nout"))
		r.pass(20, 0, unplugged)
		if h := r.health(); *h.FrameRateHz != 0 || h.FramesLostPercent != nil || len(h.Errors) != 1 || h.Errors[0].Text != "no readings (cable out)" {
			t.Errorf("an unplugged radar gives %+v", h)
		}
		r.backlog.Messages = 500
		r.pass(2, 0, unplugged)
		r.Repeat()
		r.pass(1, 0, unplugged)
		var uptimesS []int64
		for _, h := range r.healths {
			uptimesS = append(uptimesS, h.UptimeS)
		}
		if !slices.Equal(uptimesS, []int64{1, 11, 71, 131, 141, 161, 163}) || r.health().BacklogMessages != 500 || r.signals != nil {
			t.Errorf("healths at %v, the last %+v, and %d signals unasked", uptimesS, r.health(), len(r.signals))
		}
	})
}

func TestLossesAreThoseOfTheLastMinute(t *testing.T) {
	onRig(t, cw, func(t *testing.T, r *rig) {
		r.AskSignal(10 * time.Minute)
		for range 70 {
			r.status.Lost += 2
			r.pass(1, 18, still)
		}
		if seen := r.Watch.Snapshot(); *seen.FramesLostPercent != 10 || *seen.FrameRateHz != 18 || !strings.Contains(r.signal().Advice, "120 frames were") {
			t.Errorf("%+v, %s", seen, r.signal().Advice)
		}
		r.pass(60, 20, still)
		if seen := r.Watch.Snapshot(); *seen.FramesLostPercent != 0 || r.signal().Advice != "person, good signal" {
			t.Errorf("%+v, %s", seen, r.signal().Advice)
		}
	})
}

func TestTroublesAreFewAndPassUnlessTheFaultLasts(t *testing.T) {
	onRig(t, cw, func(t *testing.T, r *rig) {
		for i := range 50 {
			r.log.Error(fmt.Sprint("trouble ", i/2, strings.Repeat(".", 1000)))
			r.log.Info("no trouble")
		}
		r.second(unplugged, 7*time.Hour)
		if errs := r.health().Errors; len(errs) != 4 || !strings.HasPrefix(errs[0].Text, "trouble 21") {
			t.Errorf("got %v", errs)
		}
		if r.second(still, time.Minute); r.health().Errors != nil {
			t.Errorf("still %v", r.health().Errors)
		}
	})
}

func TestSignalComesOnceASecondWhileAsked(t *testing.T) {
	for name, takes := range map[string][2]time.Duration{"uneven": {1200, 800}, "fast": {20, 20}} {
		onRig(t, cw, func(t *testing.T, r *rig) {
			r.AskSignal(30500 * time.Millisecond)
			for i := 0; time.Since(r.Started) < time.Minute; i++ {
				r.second(still, takes[i%2]*time.Millisecond)
			}
			if count := len(r.signals); count < 30 || count > 31 || r.signal().Time.Sub(r.Started) > 30500*time.Millisecond {
				t.Errorf("%s: %d signals, the last at %v", name, count, r.signal().Time)
			}
		})
	}
}

func TestASignalThatFoundNoMessageIsNotSentLate(t *testing.T) {
	onRig(t, cw, func(t *testing.T, r *rig) {
		r.AskSignal(time.Minute)
		r.Watch.Second(pipeline.Second{Subject: still})
		if _, signal := r.Due(r.backlog, time.Now().Add(5*time.Second)); signal != nil {
			t.Errorf("got %+v", signal)
		}
	})
}

func TestAModuleAndThenNoRadar(t *testing.T) {
	onRig(t, radar.Profile{}, func(t *testing.T, r *rig) {
		r.AskSignal(time.Minute)
		r.Watch.Frame(&radar.Frame{Event: &radar.Event{Connected: &radar.Description{Format: "bha1", Profile: radar.Profile{Kind: radar.KindRates}}}})
		r.pass(12, 3, wire.Reading{State: wire.StateStill, Method: wire.MethodModule, HRBPM: new(71.0)})
		if s := r.signal(); s.Profile != nil || len(s.Methods) != 1 || *s.Methods[0].HRBPM != 71 || !strings.Contains(s.Advice, "module's own") {
			t.Errorf("got %+v", s)
		}
		if h := r.health(); h.SendsPhase || h.FrameRateHz != nil || h.Radar != "test (bha1): the module's own rates" {
			t.Errorf("got %+v", h)
		}
		r.pass(1, 0, unplugged)
		hasRate := func(rate wire.MethodRate) bool { return rate.HRBPM != nil }
		if s := r.signal(); !strings.Contains(s.Advice, "unplugged") || slices.ContainsFunc(s.Methods, hasRate) {
			t.Errorf("got %+v", s)
		}
	})
}

func TestTheProfileShowsTheChestAndTheWall(t *testing.T) {
	const chestM, wallM = 1.0, 2.4
	for _, settings := range []sim.Radar{
		{Output: radar.KindUWBRF, FrameRateHz: 20, CarrierGHz: 7.29, Samples: 480, BinM: 0.00643, Noise: 0.001},
		{Output: radar.KindFMCW, FrameRateHz: 100, CarrierGHz: 60, Samples: 64, BinM: 0.05, Noise: 0.004},
		{Output: radar.KindRangeBins, FrameRateHz: 20, CarrierGHz: 60, Samples: 400, BinM: 0.02, Noise: 0.004},
	} {
		scene, err := sim.Load("seated")
		if err != nil {
			t.Fatal(err)
		}
		settings.Antennas = 1
		scene.Radar = settings
		source, err := sim.New(scene)
		if err != nil {
			t.Fatal(err)
		}
		onRig(t, source.Profile(), func(t *testing.T, r *rig) {
			r.AskSignal(time.Minute)
			var frame radar.Frame
			for range 4 {
				for source.Next(&frame) == nil && frame.TimeS < float64(r.timeS+1) {
					r.Watch.Frame(&frame)
				}
				r.second(wire.Reading{State: wire.StateStill, RangeM: new(chestM)}, time.Second)
			}
			p := r.signal().Profile
			step := func(rangeM float64) int { return int(math.Round((rangeM - p.FirstM) / p.StepM)) }
			mostMotion := slices.Max(p.MotionDB)
			if off := slices.Index(p.MotionDB, mostMotion) - step(chestM); math.Abs(float64(off))*p.StepM > 0.1 || len(p.EchoDB) > 128 ||
				p.EchoDB[step(wallM)] < p.MotionDB[step(wallM)]+20 || *r.Watch.Snapshot().SignalDB != mostMotion {
				t.Errorf("%s gives %+v", settings.Output, p)
			}
			if r.second(unplugged, time.Second); r.signal().Profile != nil || r.Watch.Snapshot().SignalDB != nil {
				t.Errorf("%s shows a profile without frames", settings.Output)
			}
		})
	}
}
