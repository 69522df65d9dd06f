package agent_test

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/farpulse/farpulse/edge/internal/agent"
	"github.com/farpulse/farpulse/edge/internal/clock"
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/shared/wire"
)

// ticks is an endless source of a frame a second.
type ticks struct{ timeS float64 }

func (*ticks) Profile() radar.Profile { return radar.Profile{} }
func (*ticks) Origin() wire.Origin    { return wire.OriginReplay }
func (*ticks) Close() error           { return nil }
func (s *ticks) Next(frame *radar.Frame) error {
	s.timeS++
	frame.TimeS = s.timeS
	return nil
}

// counter puts the number of frames it has seen in the track, so a reading shows its whole past.
type counter struct {
	frames int
	method wire.Method
}

func (c *counter) SetMethod(method wire.Method) error {
	c.method = method
	return nil
}

func (c *counter) Push(frame *radar.Frame) []pipeline.Second {
	c.frames++
	return []pipeline.Second{{
		Subject: wire.Reading{TimeS: int64(frame.TimeS), State: wire.StateSettling, Method: c.method, Track: c.frames},
		Phase:   []wire.Phase{{TimeS: frame.TimeS - 0.9875, RateHz: 80, DisplacementMM: make(wire.Samples, 80)}},
	}}
}

type lead struct {
	from  spool.ID
	rules []byte
}

// site is one data directory and a cloud that fetches from it, on a fake clock.
type site struct {
	t          *testing.T
	dir        string
	spoolBytes int64
	vitalsOnly bool
	spool      *spool.Spool
	log        strings.Builder

	// offlineUntil keeps the cloud away; refusal is the link's error; rejectSeq is never stored.
	offlineUntil time.Time
	refusal      error
	rejectSeq    uint64
	// settings arrive once the cloud has stored settingsAfter messages.
	settings      wire.Settings
	settingsAfter int
	stored        []wire.Data
	tried         chan struct{}

	// clock is told the true time at each fetch; leads are those that were offered; change adjusts each agent.
	clock  *clock.Clock
	leads  []lead
	change func(*agent.Agent)
}

func onFakeClock(t *testing.T, test func(t *testing.T, s *site)) {
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(26*365*24*time.Hour + 123456*time.Microsecond) // a plausible year, and no round number
		test(t, &site{t: t, dir: t.TempDir(), spoolBytes: 1 << 30})
	})
}

func (s *site) Tried() <-chan struct{} { return s.tried }

func (s *site) Lead(from spool.ID, rules []byte) { s.leads = append(s.leads, lead{from, rules}) }

func (s *site) Run(ctx context.Context) error {
	if s.refusal != nil {
		return s.refusal
	}
	close(s.tried)
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(300 * time.Millisecond):
		}
		if time.Now().After(s.offlineUntil) {
			s.fetch()
		}
	}
}

func (s *site) fetch() {
	if s.clock != nil {
		s.clock.Learn(time.Now(), 0)
		known, _ := s.clock.Known()
		s.spool.Date(known)
	}
	var acks []wire.Ack
	for _, id := range s.spool.Waiting(spool.ID{}, 256) {
		data, err := wire.Decode[wire.Data](s.spool.Payload(id))
		if err != nil || data.Readings[0].Time.After(time.Now()) {
			s.t.Errorf("at %v the spool holds %+v, error %v", time.Now(), data, err)
		}
		if id.Seq == s.rejectSeq {
			acks = append(acks, wire.Ack{Boot: id.Boot, Rejected: []wire.Rejection{{Seq: id.Seq}}})
			continue
		}
		acks, s.stored = append(acks, wire.Ack{Boot: id.Boot, Stored: []uint64{id.Seq}}), append(s.stored, data)
	}
	if len(acks) > 0 && s.settings.Revision > 0 && len(s.stored) >= s.settingsAfter {
		s.spool.SaveSettings(s.settings)
	}
	s.spool.Settle(acks...)
}

// run is one process, which is stopped after limit.
func (s *site) run(plan agent.Plan, limit time.Duration) error {
	ctx, cancel := context.WithTimeout(s.t.Context(), limit)
	defer cancel()
	log := slog.New(slog.NewTextHandler(&s.log, nil))
	var err error
	if s.spool, err = spool.Open(s.dir, "room1", s.spoolBytes, log); err != nil {
		return err
	}
	plan.Started, s.tried, s.clock = time.Now(), make(chan struct{}), plan.Clock
	edge := agent.Agent{
		Device: "room1", Source: &ticks{}, Processor: &counter{method: wire.MethodPeaks}, Method: wire.MethodPeaks, VitalsOnly: s.vitalsOnly,
		Plan: plan, Spool: s.spool, Link: s, Log: log,
	}
	if s.change != nil {
		s.change(&edge)
	}
	return errors.Join(edge.Run(ctx), s.spool.Close())
}

func (s *site) finish(plan agent.Plan) {
	s.t.Helper()
	if err := s.run(plan, time.Hour); err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) interrupt(plan agent.Plan, after time.Duration) {
	s.t.Helper()
	if err := s.run(plan, after); !errors.Is(err, context.DeadlineExceeded) {
		s.t.Fatalf("it ended before it was stopped: %v", err)
	}
}

// wantStream checks that messages are seconds first, first+1, ... of one boot, counted from start.
func wantStream(t *testing.T, messages []wire.Data, first int64, start time.Time) {
	t.Helper()
	for i, data := range messages {
		second, reading := first+int64(i), data.Readings[0]
		want := start.Truncate(time.Millisecond).Add(time.Duration(second) * time.Second)
		if data.Boot != messages[0].Boot || int64(data.Seq) != second || reading.TimeS != second || int64(reading.Track) != second || !reading.Time.Equal(want) {
			t.Fatalf("second %d should be at %v, but is %+v", second, want, data)
		}
		if len(data.Phase) != 1 || want.Sub(data.Phase[0].Time) != 987500*time.Microsecond {
			t.Fatalf("second %d has the phase %+v", second, data.Phase)
		}
	}
}

func (s *site) wantStored(count int) {
	s.t.Helper()
	if len(s.stored) != count {
		s.t.Fatalf("%d messages are stored, want %d", len(s.stored), count)
	}
}

func TestAnImportEndsAtItsFirstStartHoweverOftenItIsStopped(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *site) {
		plan, started := agent.Plan{Speed: 20, LengthS: 200, Recording: "night"}, time.Now()
		s.offlineUntil = started.Add(5 * time.Second)
		s.interrupt(plan, 3*time.Second)
		s.interrupt(plan, 4*time.Second)
		if len(s.stored) < 100 || len(s.stored) > 140 {
			t.Errorf("%d seconds arrived in 7 s at 20 times real time", len(s.stored))
		}
		time.Sleep(24 * time.Hour)
		plan.Speed = math.Inf(1)
		s.finish(plan)
		s.wantStored(200)
		wantStream(t, s.stored, 1, started.Add(-200*time.Second))

		s.finish(plan)
		s.wantStored(200)

		plan.Recording, started = "another night", time.Now()
		s.finish(plan)
		s.wantStored(400)
		wantStream(t, s.stored[200:], 1, started.Add(-200*time.Second))
		if s.stored[0].Boot == s.stored[200].Boot {
			t.Error("two recordings share a boot")
		}
	})
}

func TestARealTimeReplayGoesOnFromThePresent(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *site) {
		plan, started := agent.Plan{Speed: 1, LengthS: 10, Recording: "night"}, time.Now()
		s.interrupt(plan, 4500*time.Millisecond)
		s.wantStored(4)
		wantStream(t, s.stored, 1, started)
		time.Sleep(time.Hour)
		started = time.Now()
		s.finish(plan)
		s.wantStored(10)
		wantStream(t, s.stored[4:], 5, started.Add(-4*time.Second))
	})
}

func TestAFastSimulationCatchesUpWithThePresentAndNeverPassesIt(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *site) {
		plan, started := agent.Plan{Speed: math.Inf(1)}, time.Now()
		s.interrupt(plan, 5500*time.Millisecond)
		s.wantStored(605)
		wantStream(t, s.stored, 1, started.Add(-10*time.Minute))

		time.Sleep(20 * time.Second)
		s.interrupt(plan, 2*time.Second)
		s.wantStored(627)
		wantStream(t, s.stored[605:], 1, s.stored[604].Readings[0].Time)
	})
}

func TestAnImportWaitsForRoomInsteadOfDropping(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *site) {
		started := time.Now()
		s.spoolBytes, s.offlineUntil = 100_000, started.Add(10*time.Second)
		s.finish(agent.Plan{Speed: math.Inf(1), LengthS: 1000, Recording: "night"})
		s.wantStored(1000)
		wantStream(t, s.stored, 1, started.Add(-1000*time.Second))
	})
}

func TestAFullSpoolSaysWhatItDrops(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *site) {
		s.spoolBytes, s.offlineUntil = 3000, time.Now().Add(40*time.Second)
		err := s.run(agent.Plan{Speed: 1, LengthS: 30, Recording: "night"}, time.Hour)
		if err == nil || !strings.Contains(err.Error(), "spool dropped") {
			t.Errorf("error %v", err)
		}
		if log := s.log.String(); strings.Count(log, "oldest phase") != 1 || strings.Count(log, "oldest readings") != 1 {
			t.Error(log)
		}
	})
}

func TestARejectedReadingIsNoSuccess(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *site) {
		s.rejectSeq = 2
		for range 2 {
			if err := s.run(agent.Plan{Speed: 50, LengthS: 5, Recording: "night"}, time.Hour); err == nil || !strings.Contains(err.Error(), "rejected 1 of 5") {
				t.Errorf("error %v", err)
			}
		}
	})
}

func TestSettingsSwitchTheMethodAndPersist(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *site) {
		s.settings, s.settingsAfter = wire.Settings{Revision: 1, Method: wire.MethodFFT}, 1
		s.interrupt(agent.Plan{Speed: 1}, 4500*time.Millisecond)
		s.settings, s.settingsAfter = wire.Settings{Revision: 2}, 5
		s.interrupt(agent.Plan{Speed: 1}, 4500*time.Millisecond)
		var methods []string
		for _, data := range s.stored {
			methods = append(methods, string(data.Readings[0].Method))
		}
		if got := strings.Join(methods, " "); got != "peaks peaks peaks fft fft fft fft peaks" {
			t.Errorf("methods: %s", got)
		}
	})
}

func TestVitalsModeSendsNoPhase(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *site) {
		s.vitalsOnly = true
		s.finish(agent.Plan{Speed: 1, LengthS: 1})
		if s.wantStored(1); s.stored[0].Phase != nil {
			t.Errorf("it sent %+v", s.stored[0])
		}
	})
}

func TestARefusedCodeLeavesTheDirectoryFreeForTheRightOne(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *site) {
		s.refusal = errors.New("refused")
		if err := s.run(agent.Plan{Speed: math.Inf(1), LengthS: 100, Recording: "night"}, time.Hour); !errors.Is(err, s.refusal) {
			t.Fatalf("error %v", err)
		}
		other, err := spool.Open(s.dir, "room2", s.spoolBytes, slog.New(slog.DiscardHandler))
		if err != nil {
			t.Fatal(err)
		}
		_ = other.Close()
	})
}
