package uarttest

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
)

// Rig is a driver and its stand-in, for [CheckFaults].
type Rig struct {
	// Device runs at Baud, and Driver is set to that rate.
	Device func() Device
	Driver func(*Bench) radar.Driver
	Baud   int
	// Model is a word that messages must hold.
	Model string
	// Check fails the test if a frame holds a value that the device did not send.
	Check func(*testing.T, radar.Frame)
}

type trial struct {
	*testing.T
	Rig
	wire  *Wire
	bench *Bench
}

// CheckFaults acts each fault of a cable on a driver, over a pseudo-terminal.
func CheckFaults(t *testing.T, rig Rig) {
	for name, act := range map[string]func(trial){
		"no radar at start":            trial.noRadar,
		"back under another name":      trial.replugged,
		"bytes stop":                   trial.silence,
		"a minute of rubbish":          trial.rubbish,
		"dropped bytes":                trial.droppedBytes,
		"text between frames":          trial.textBetween,
		"the context ends the connect": trial.cancelled,
		"close wakes a blocked reader": trial.closed,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			wire := NewWire(rig.Device())
			act(trial{t, rig, wire, NewBench(t, wire)})
		})
	}
}

// Connect fails the test unless the driver connects. The connection ends with the test.
func Connect(t testing.TB, driver radar.Driver) radar.Connection {
	t.Helper()
	connection, err := driver.Connect(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = connection.Close() })
	if err := connection.Describe().Profile.Validate(); err != nil {
		t.Fatal(err)
	}
	return connection
}

// MustCollect is Collect for a stream that must not fail.
func (b *Bench) MustCollect(t testing.TB, stream radar.Stream, length time.Duration) []radar.Frame {
	t.Helper()
	frames, err := b.Collect(stream, length)
	if err != nil {
		t.Fatal(err)
	}
	checkTimes(t, frames)
	return frames
}

// ReadAll gives the frames of a file, and fails the test on an error or a time out of order.
func ReadAll(t testing.TB, stream radar.Stream) []radar.Frame {
	t.Helper()
	frames, err := Drain(t, stream)
	if err != nil {
		t.Fatal(err)
	}
	return frames
}

// Drain is ReadAll for a file that may be bad.
func Drain(t testing.TB, stream radar.Stream) (frames []radar.Frame, err error) {
	t.Helper()
	for {
		var frame radar.Frame
		if err = stream.Next(&frame); err != nil {
			break
		}
		frames = append(frames, frame)
	}
	if checkTimes(t, frames); errors.Is(err, io.EOF) {
		return frames, nil
	}
	return frames, err
}

func checkTimes(t testing.TB, frames []radar.Frame) {
	t.Helper()
	lastS, sampleS := 0.0, math.Inf(-1)
	for i, frame := range frames {
		if !(frame.TimeS >= lastS) || math.IsInf(frame.TimeS, 0) || !frame.ClaimOnly && frame.TimeS <= sampleS {
			t.Fatalf("frame %d is at %g s, after one at %g s", i, frame.TimeS, lastS)
		}
		if lastS = frame.TimeS; !frame.ClaimOnly {
			sampleS = lastS
		}
	}
}

// WantError fails the test unless err wraps kind, if that is given, and holds each phrase.
func WantError(t testing.TB, err, kind error, phrases ...string) {
	t.Helper()
	if err == nil || kind != nil && !errors.Is(err, kind) {
		t.Fatalf("the error is %v, want %v", err, kind)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Errorf("%q lacks %q", err, phrase)
		}
	}
}

func (t trial) connect() radar.Connection { return Connect(t, t.Driver(t.bench)) }

func (t trial) refused(kind error, phrases ...string) {
	_, err := t.Driver(t.bench).Connect(t.Context())
	WantError(t, err, kind, phrases...)
}

// read checks some seconds of frames, whose times must keep up with the clock.
func (t trial) read(connection radar.Connection, length time.Duration) []radar.Frame {
	frames := t.bench.MustCollect(t, connection, length)
	if spanS := frames[len(frames)-1].TimeS - frames[0].TimeS; math.Abs(spanS-length.Seconds()) > 1.1 {
		t.Errorf("the frames of %v span %.2f s", length, spanS)
	}
	for _, frame := range frames {
		t.Check(t.T, frame)
	}
	return frames
}

// fails wants the connection to end within 6 s, and closes it.
func (t trial) fails(connection radar.Connection, kind error, phrases ...string) {
	frames, err := t.bench.Collect(connection, 6*time.Second)
	WantError(t, err, kind, phrases...)
	for _, frame := range frames {
		t.Check(t.T, frame)
	}
	_ = connection.Close() // the port may be gone
}

func (t trial) noRadar() {
	t.bench.Unplug()
	t.refused(line.ErrNoPort, "plug the radar in")
	t.bench.Plug("ttyUSB0")
	t.read(t.connect(), 3*time.Second)
}

func (t trial) replugged() {
	connection := t.connect()
	t.read(connection, 2*time.Second)
	t.bench.Unplug()
	t.fails(connection, line.ErrGone)
	t.bench.Plug("ttyUSB1")
	t.read(t.connect(), 3*time.Second)
}

func (t trial) silence() {
	connection := t.connect()
	t.read(connection, 2*time.Second)
	t.wire.Act(Silence)
	fromS := t.bench.NowS()
	t.fails(connection, line.ErrSilent, t.Model)
	if tookS := t.bench.NowS() - fromS; tookS > 6 {
		t.Errorf("the silence was noticed after %.1f s", tookS)
	}
	t.refused(line.ErrSilent, t.Model, strconv.Itoa(t.Baud))
	t.wire.Act(Healthy)
	t.read(t.connect(), 3*time.Second)
}

func (t trial) rubbish() {
	connection := t.connect()
	t.read(connection, 2*time.Second)
	t.wire.Act(Rubbish)
	untilS := t.bench.NowS() + 60
	t.fails(connection, line.ErrGarbled, t.Model, strconv.Itoa(t.Baud)+" baud")
	for t.bench.Burst = 250 * time.Millisecond; t.bench.NowS() < untilS; {
		t.refused(line.ErrGarbled, t.Model, strconv.Itoa(t.Baud)+" baud")
	}
	t.bench.Burst = tick
	t.wire.Act(Healthy)
	t.read(t.connect(), 3*time.Second)
}

// framesIn counts the intact frames of ten seconds.
func (t trial) framesIn(connection radar.Connection) float64 {
	before := connection.Counters().Frames
	t.read(connection, 10*time.Second)
	return float64(connection.Counters().Frames - before)
}

func (t trial) droppedBytes() {
	connection := t.connect()
	t.read(connection, 2*time.Second)
	healthy := t.framesIn(connection)
	t.wire.Act(DroppedBytes)
	kept, spoiled, counters := t.framesIn(connection), float64(t.wire.Spoiled()), connection.Counters()
	// A line that loses its end takes the next with it.
	if kept < healthy-1.5*spoiled-3 || kept >= healthy {
		t.Errorf("%g frames were kept of about %g, of which %g were spoiled", kept, healthy, spoiled)
	}
	if counters.Damaged == 0 {
		t.Errorf("no damage was counted: %+v", counters)
	}
}

func (t trial) textBetween() {
	connection := t.connect()
	t.read(connection, 2*time.Second)
	healthy, before := t.framesIn(connection), connection.Counters()
	t.wire.Act(TextBetween)
	kept, after := t.framesIn(connection), connection.Counters()
	if math.Abs(kept-healthy) > 3+0.01*healthy || after.Damaged != before.Damaged || after.Lost != before.Lost || after.SkippedBytes == before.SkippedBytes {
		t.Errorf("%g frames were kept of about %g; the counters went from %+v to %+v", kept, healthy, before, after)
	}
}

func (t trial) cancelled() {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := t.Driver(t.bench).Connect(ctx)
	WantError(t, err, context.Canceled)

	// The port is free again, and a connection outlives its context.
	ctx, cancel = context.WithCancel(t.Context())
	connection, err := t.Driver(t.bench).Connect(ctx)
	if cancel(); err != nil {
		t.Fatal(err)
	}
	t.read(connection, 2*time.Second)
	_ = connection.Close() // checked elsewhere
}

func (t trial) closed() {
	connection := t.connect()
	t.read(connection, 2*time.Second)
	blocked, ended := t.bench.block(), make(chan error)
	go func() {
		var frame radar.Frame
		var err error
		for err == nil {
			err = connection.Next(&frame)
		}
		ended <- err
	}()
	<-blocked
	if err := connection.Close(); err != nil {
		t.Error(err)
	}
	WantError(t, <-ended, fs.ErrClosed)
}
