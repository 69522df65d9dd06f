package live_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"reflect"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/farpulse/farpulse/edge/internal/agent"
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/live"
	"github.com/farpulse/farpulse/edge/internal/radar/tape"
	"github.com/farpulse/farpulse/shared/wire"
)

var (
	chestAt20Hz = radar.Description{Format: "test", Profile: radar.Profile{Kind: radar.KindDisplacement, FrameRateHz: 20}}
	chestAt10Hz = radar.Description{Format: "test", Profile: radar.Profile{Kind: radar.KindDisplacement, FrameRateHz: 10}}
)

// act is what a scripted radar does until a second: fail, or send as described.
type act struct {
	untilS int
	err    error
	sends  radar.Description
	// speed is how many times too fast the frames come; 0 is 1.
	speed float64
	// hangs keeps the connection and sends nothing.
	hangs bool
}

type script struct {
	began time.Time
	acts  []act
}

func (s script) now() *act {
	for i := range s.acts {
		if time.Since(s.began) < time.Duration(s.acts[i].untilS)*time.Second {
			return &s.acts[i]
		}
	}
	return &s.acts[len(s.acts)-1]
}

func (s script) Connect(ctx context.Context) (radar.Connection, error) {
	if err := s.now().err; err != nil {
		return nil, err
	}
	return &scripted{script: s, ctx: ctx, description: s.now().sends}, nil
}

type scripted struct {
	script
	ctx         context.Context
	description radar.Description
	counters    radar.Counters
}

func (c *scripted) Describe() radar.Description { return c.description }
func (c *scripted) Counters() radar.Counters    { return c.counters }
func (c *scripted) Close() error                { return nil }

func (c *scripted) Next(frame *radar.Frame) error {
	profile := c.description.Profile
	for waits := true; waits; waits = c.now().hangs && c.ctx.Err() == nil {
		time.Sleep(time.Duration(float64(time.Second) / max(10, profile.FrameRateHz) / max(1, c.now().speed)))
	}
	frame.TimeS = float64(c.counters.Frames) / max(10, profile.FrameRateHz)
	frame.DisplacementMM, frame.IQ = math.Sin(frame.TimeS), make([]complex128, profile.Samples*profile.Antennas)
	c.counters.Frames++
	c.counters.SkippedBytes++
	return c.now().err
}

// counting is a stage whose range is the number of frames in the second, and whose pause is the number in its whole life.
type counting struct {
	endedS        int64
	frames, total float64
}

func (c *counting) SetMethod(wire.Method) error { return nil }

func (c *counting) Push(frame *radar.Frame) []pipeline.Second {
	seconds := c.Idle(frame.TimeS)
	c.frames++
	c.total++
	return seconds
}

func (c *counting) Idle(timeS float64) (seconds []pipeline.Second) {
	for ; float64(c.endedS+1) <= timeS; c.endedS++ {
		reading := wire.Reading{TimeS: c.endedS + 1, State: wire.StateStill, RangeM: new(c.frames), PauseS: new(c.total), Track: 1}
		if c.frames == 0 {
			reading.State, reading.Reason = wire.StateFault, wire.ReasonNoFrames
		}
		seconds, c.frames = append(seconds, pipeline.Second{Subject: reading}), 0
	}
	return seconds
}

func countingStage(radar.Profile) (live.Stage, error) { return &counting{}, nil }

// buffer may be written while it is read.
type buffer struct {
	mu    sync.Mutex
	bytes bytes.Buffer
}

func (b *buffer) Close() error { return nil }

func (b *buffer) Write(data []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.bytes.Write(data)
}

func (b *buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.bytes.String()
}

// night is one run on the fake clock. Its readings are indexed by their second.
type night struct {
	t        *testing.T
	readings []wire.Reading
	log      string
	status   live.Status
}

// watch checks what holds of every run: each second comes once and on time, and the tape replays exactly.
func watch(t *testing.T, driver radar.Driver, build func(radar.Profile) (live.Stage, error), lastS int64, each func(timeS int64)) night {
	t.Helper()
	var log, saved buffer
	source := live.Start(t.Context(), driver, slog.New(slog.NewTextHandler(&log, nil)))
	recorder := tape.Record(source, source.Started(), &saved, 1<<30, func(err error) { t.Error(err) })
	report := func(err error) { fmt.Fprintln(&log, err) }
	n := night{t: t, readings: []wire.Reading{{}}}
	var seconds, replayed []pipeline.Second
	err := agent.Measure(t.Context(), recorder, live.NewProcessor(build, report), lastS, func(second pipeline.Second) error {
		timeS := second.Subject.TimeS
		if delay := time.Since(source.Started()).Seconds() - float64(timeS); timeS != int64(len(n.readings)) || delay < -0.5 || delay > 1.25 {
			t.Errorf("second %d came as number %d, and %g s late", timeS, len(n.readings), delay)
		}
		seconds, n.readings = append(seconds, second), append(n.readings, second.Subject)
		if each != nil {
			each(timeS)
		}
		return nil
	})
	n.status = source.Status()
	if err := errors.Join(err, recorder.Close()); err != nil {
		t.Fatal(err)
	}
	n.log = log.String()

	stream, err := tape.Open(strings.NewReader(saved.String()), radar.Hints{})
	if err != nil {
		t.Fatal(err)
	}
	processor := live.NewProcessor(build, report)
	for frame := new(radar.Frame); stream.Next(frame) == nil; {
		replayed = append(replayed, processor.Push(frame)...)
	}
	if len(replayed) < len(seconds) || !reflect.DeepEqual(replayed[:len(seconds)], seconds) {
		t.Errorf("the tape gives other seconds: %d for %d", len(replayed), len(seconds))
	}
	return n
}

func play(t *testing.T, acts ...act) night {
	t.Helper()
	return watch(t, script{time.Now(), acts}, countingStage, int64(acts[len(acts)-1].untilS), nil)
}

func (n night) want(fromS, toS int, what string, holds func(wire.Reading) bool) {
	n.t.Helper()
	for _, reading := range n.readings[fromS : toS+1] {
		if !holds(reading) {
			text, _ := wire.Encode(wire.Data{Readings: []wire.Reading{reading}})
			n.t.Fatalf("second %d should be %s, but is %+v %s\n%s", reading.TimeS, what, reading, text, n.log)
		}
	}
}

func (n night) wantFault(fromS, toS int, reason wire.Reason) {
	n.t.Helper()
	n.want(fromS, toS, string(reason), func(r wire.Reading) bool {
		return r.State == wire.StateFault && r.Reason == reason && r.HRBPM == nil && r.RRPerMin == nil
	})
}

func (n night) wantFrames(fromS, toS int, count float64) {
	n.t.Helper()
	n.want(fromS, toS, fmt.Sprint(count, " frames"), func(r wire.Reading) bool { return r.State == wire.StateStill && math.Abs(*r.RangeM-count) <= 1 })
}

func (n night) wantLogged(times int, words string) {
	n.t.Helper()
	if got := strings.Count(n.log, words); got != times {
		n.t.Errorf("the log has %q %d times, not %d:\n%s", words, got, times, n.log)
	}
}

func TestEachFaultHasItsReasonAndIsLoggedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := play(t,
			act{untilS: 10, err: fmt.Errorf("plug it in: %w", line.ErrNoPort)},
			act{untilS: 15, err: fmt.Errorf("17 bytes: %w", line.ErrGarbled)},
			act{untilS: 20, err: fmt.Errorf("2048 bytes: %w", line.ErrGarbled)},
			act{untilS: 30, err: line.ErrRefused},
			act{untilS: 40, sends: chestAt20Hz},
			act{untilS: 50, hangs: true},
			act{untilS: 60, sends: chestAt20Hz})
		n.wantFault(1, 9, wire.ReasonNoRadar)
		n.wantFault(12, 19, wire.ReasonUnreadable)
		n.wantFault(22, 30, wire.ReasonRadarRefused)
		n.wantFrames(32, 40, 20)
		n.wantFault(42, 50, wire.ReasonNoFrames)
		n.wantFrames(52, 60, 20)
		for _, words := range []string{"plug it in", "no intact frame", "refused a command", "the radar is sending"} {
			n.wantLogged(1, words)
		}
	})
}

func TestTheStageOutlastsALooseCableAndAPauseAChangeOfProfile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := play(t,
			act{untilS: 10, sends: chestAt20Hz}, act{untilS: 15, err: line.ErrGone},
			act{untilS: 25, sends: chestAt20Hz}, act{untilS: 30, err: line.ErrGone},
			act{untilS: 40, sends: chestAt10Hz})
		n.wantFault(11, 15, wire.ReasonNoRadar)
		n.want(11, 30, "the same person, with all their past", func(r wire.Reading) bool { return r.Track == 1 && *r.PauseS >= 199 })
		n.wantFrames(32, 40, 10)
		n.want(32, 40, "the pause of the first stage", func(r wire.Reading) bool {
			return r.Track == 1 && *r.PauseS == *n.readings[30].PauseS+float64(r.TimeS-30)
		})
	})
}

func TestARadarThatCannotBeMeasuredSaysWhatWouldDo(t *testing.T) {
	for words, sending := range map[string]act{
		"no phase; flash the lab":   {sends: radar.Description{Profile: radar.Profile{Kind: radar.KindNoPhase}, Notes: []string{"flash the lab"}}},
		"without --carrier-ghz G":   {sends: radar.Description{Profile: chestAt20Hz.Profile, Missing: []string{"--carrier-ghz G"}}},
		"the frame rate in Hz is 5": {sends: radar.Description{Profile: radar.Profile{Kind: radar.KindDisplacement, FrameRateHz: 5}}},
		"at 5.00 times the rate":    {sends: chestAt20Hz, speed: 5},
	} {
		synctest.Test(t, func(t *testing.T) {
			sending.untilS = 20
			n := play(t, sending)
			n.want(3, 20, "a fault", func(r wire.Reading) bool { return r.State == wire.StateFault })
			n.wantFault(11, 20, wire.ReasonRadarUnsuitable)
			n.wantLogged(1, words)
		})
	}
	synctest.Test(t, func(t *testing.T) {
		refuse := func(radar.Profile) (live.Stage, error) { return nil, errors.New("--zone needs range") }
		n := watch(t, script{time.Now(), []act{{sends: chestAt20Hz}}}, refuse, 5, nil)
		n.wantFault(1, 5, wire.ReasonRadarUnsuitable)
		n.wantLogged(1, "--zone needs range")
	})
}

func TestACableThatKeepsSlippingCannotFloodTheLog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var acts []act
		for s := 2; s < 300; s += 4 {
			acts = append(acts, act{untilS: s, sends: chestAt10Hz}, act{untilS: s + 2, err: line.ErrGone})
		}
		n := play(t, append(acts, act{untilS: 630, sends: chestAt10Hz})...)
		lines := strings.Split(strings.TrimSpace(n.log), "\n")
		if len(lines) > 25 || !strings.Contains(strings.Join(lines[len(lines)-2:], ""), "the radar is sending") {
			t.Error(n.log)
		}
		n.wantLogged(2, "skipped_bytes=")
	})
}

func TestASlowDiskDelaysFramesAndLosesOnlyThosePastTheBound(t *testing.T) {
	heavy := radar.Description{Profile: radar.Profile{Kind: radar.KindFMCW, FrameRateHz: 10, CarrierGHz: 60, Samples: 4096, Antennas: 4, BinM: 0.04}}
	for description, wantLoss := range map[*radar.Description]bool{&chestAt20Hz: false, &heavy: true} {
		synctest.Test(t, func(t *testing.T) {
			source := live.Start(t.Context(), script{time.Now(), []act{{sends: *description}}}, slog.New(slog.DiscardHandler))
			defer func() { _ = source.Close() }()
			time.Sleep(16 * time.Second)
			if status := source.Status(); (status.Overflowed > 0) != wantLoss || status.Frames < 159 {
				t.Errorf("while nothing was taken: %+v", status)
			}
			n := night{t: t, readings: []wire.Reading{{}}}
			err := agent.Measure(t.Context(), source, live.NewProcessor(countingStage, nil), 18, func(second pipeline.Second) error {
				n.readings = append(n.readings, second.Subject)
				return nil
			})
			if err != nil {
				t.Fatal(err)
			}
			n.wantFrames(1, 12, description.Profile.FrameRateHz)
			n.wantFrames(18, 18, description.Profile.FrameRateHz)
			if wantLoss {
				n.wantFault(14, 16, wire.ReasonNoFrames)
			} else {
				n.wantFrames(13, 17, 20)
			}
		})
	}
}

func TestAPipeThatEndsEndsTheSource(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source := live.Start(t.Context(), live.Piped{Input: strings.NewReader(""), Open: func(input io.Reader) (radar.Stream, error) {
			_, err := input.Read(make([]byte, 1))
			return nil, err
		}}, slog.New(slog.DiscardHandler))
		if err := source.Next(&radar.Frame{}); !errors.Is(err, live.ErrEnded) || errors.Is(err, io.EOF) {
			t.Error(err)
		}
	})
}
