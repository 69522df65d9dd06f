package ti

import (
	"bufio"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/line/linetest"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/titest"
	firmwareconfig "github.com/farpulse/farpulse/firmware-config"
	"github.com/farpulse/farpulse/testkit"
)

const (
	// generous is never waited out by a test that passes; brief always is.
	generous = time.Minute
	brief    = 300 * time.Millisecond
)

// bench is a stand-in on two pseudo-terminals.
type bench struct {
	*titest.Radar
	t         *testing.T
	cli, data *linetest.Port
	driver    Driver
}

func newBench(t *testing.T, config string, options titest.Options) *bench {
	t.Parallel()
	return plugIn(t, config, options)
}

func plugIn(t *testing.T, config string, options titest.Options) *bench {
	b := &bench{t: t, cli: linetest.New(t), data: linetest.New(t)}
	options.Speed = 50
	b.Radar = titest.Start(t, b.cli, b.data, options)
	b.driver = Driver{CLI: b.cli.Open, Data: b.data.Open, Config: config, Silence: generous, Answer: generous}
	return b
}

func (b *bench) connect() *connection {
	b.t.Helper()
	c, err := b.driver.Connect(b.t.Context())
	if err != nil {
		b.t.Fatal(err)
	}
	b.t.Cleanup(func() { _ = c.Close() })
	return c.(*connection)
}

func (b *bench) failsToConnect(kind error, words ...string) {
	b.t.Helper()
	_, err := b.driver.Connect(b.t.Context())
	expectFault(b.t, err, kind, words...)
}

func expectFault(t *testing.T, err, kind error, words ...string) {
	t.Helper()
	if !errors.Is(err, kind) || slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(err.Error(), word) }) {
		t.Fatalf("got %v; want %q, with %q", err, kind, words)
	}
}

// readUntil gives the frame that meets a condition.
func readUntil(t *testing.T, stream radar.Stream, done func(radar.Frame) bool) (frame radar.Frame) {
	t.Helper()
	for range 2000 {
		if err := stream.Next(&frame); err != nil {
			t.Fatal(err)
		}
		if done(frame) {
			return frame
		}
	}
	t.Fatal("no frame met the condition")
	return frame
}

func readToFault(stream radar.Stream) (err error) {
	for frame := new(radar.Frame); err == nil; {
		err = stream.Next(frame)
	}
	return err
}

func seesThePerson(t *testing.T, stream radar.Stream) {
	t.Helper()
	frame, profile := readUntil(t, stream, func(radar.Frame) bool { return true }), stream.Describe().Profile
	if err := profile.Validate(); err != nil || profile.Kind != radar.KindRangeBins {
		t.Fatalf("the profile is %+v: %v", profile, err)
	}
	if rangeM := strongestRangeM(profile, frame); math.Abs(rangeM-titest.RangeM) > 0.15 {
		t.Errorf("the strongest echo is at %g m", rangeM)
	}
}

func TestEveryProfileIsWithinLimitsAndRuns(t *testing.T) {
	t.Parallel()
	var running sync.WaitGroup // all at once, since each mostly waits
	for _, profile := range firmwareconfig.All() {
		running.Go(func() { t.Run(profile.Name, func(t *testing.T) { checkAndRun(t, profile) }) })
	}
	running.Wait()
}

func checkAndRun(t *testing.T, profile firmwareconfig.Profile) {
	b := plugIn(t, profile.Text, titest.Options{Platform: profile.Board})
	config, err := cfg.Parse(profile.Text)
	if err != nil || config.Board != profile.Board {
		t.Fatalf("it is for the board %q: %v", config.Board, err)
	}
	parts := []cfg.Config{config}
	expect(t, "findings", cfg.Check(parts, cfg.BoardFor(parts)), cfg.Report{})
	if config.Firmware == cfg.Other { // it sends nothing to the data port; the card's tests read its samples
		cli, err := b.cli.Open(CLIBaud)
		if err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(Configure(t.Context(), cli, profile.Text), cli.Close()); err != nil || !config.LVDS || !b.IsRunning() {
			t.Errorf("it starts no stream of samples: %v", err)
		}
		return
	}
	c := b.connect()
	if !config.LVDS {
		seesThePerson(t, c)
		expect(t, "notes", c.Describe().Notes, []string{})
		expect(t, "bytes a frame", len(titest.Log(t, profile.Text, 1)), config.SerialFrameBytes())
	}
	expect(t, "rate", c.Describe().Profile.FrameRateHz, config.FrameRateHz())
	var want []string
	for _, command := range config.Commands {
		want = append(want, command.String())
	}
	expect(t, "commands", b.Heard(), want)
}

func TestFramesOfAnEarlierRunAreDropped(t *testing.T) {
	kept := sinceLastRestart([]packet{{number: 900}, {number: 901}, {number: 1}, {number: 1}, {number: 3}})
	expect(t, "frames kept, and the first", []int{len(kept), int(kept[0].number)}, []int{3, 1})
}

func TestCloseStopsTheRadarAndABlockedNext(t *testing.T) {
	b := newBench(t, titest.Profile(t, "1642-cab"), titest.Options{})
	c := b.connect()
	b.SetFault(titest.Silent)
	ended := make(chan error)
	go func() { ended <- readToFault(c) }()
	if err := c.Close(); err != nil {
		t.Fatal(err)
	}
	if err := <-ended; errors.Is(err, line.ErrSilent) {
		t.Errorf("Next waited for its limit: %v", err)
	}
	testkit.Eventually(t, "the radar to stop", func() bool { return !b.IsRunning() })
}

func TestARadarIsFoundWhenPluggedInAndAgainUnderAnotherName(t *testing.T) {
	b := newBench(t, titest.Profile(t, "1642-cab"), titest.Options{})
	b.data.Unplug()
	b.failsToConnect(line.ErrNoPort, "data port")
	b.data.Plug("ttyUSB1")
	c := b.connect()
	seesThePerson(t, c)

	b.cli.Unplug()
	b.data.Unplug()
	b.Reboot()
	expectFault(t, readToFault(c), line.ErrGone)
	_ = c.Close()
	b.cli.Plug("ttyUSB2")
	b.data.Plug("ttyUSB3")
	seesThePerson(t, b.connect())
}

func TestARunningRadarGetsTheNewConfiguration(t *testing.T) {
	b := newBench(t, titest.Profile(t, "1843-cab"), titest.Options{Running: titest.Profile(t, "1642-bed")})
	c := b.connect()
	seesThePerson(t, c)
	expect(t, "format", c.Describe().Format, "ti-demo-complex")
}

func TestWithoutAConfigurationTheDriverOnlyListens(t *testing.T) {
	b := newBench(t, "", titest.Options{Running: titest.Profile(t, "1642-cab")})
	c := b.connect()
	expect(t, "format", c.Describe().Format, "ti-vital-signs")
	_ = c.Close()
	expect(t, "commands", b.Heard(), []string{})
	b.Reboot()
	b.driver.Silence = brief
	b.data.Plug("ttyUSB1")
	b.failsToConnect(line.ErrSilent, "--radar-cfg")
}

func TestSilenceAndRubbishEndWithTheirCause(t *testing.T) {
	b := newBench(t, titest.Profile(t, "1642-cab"), titest.Options{})
	c := b.connect()
	for _, step := range []struct {
		fault titest.Fault
		kind  error
		words []string
	}{
		{titest.Rubbish, line.ErrGarbled, []string{"921600 baud", "model", b.data.Path()}},
		{titest.Silent, line.ErrSilent, []string{"no frame came", b.data.Path()}},
	} {
		b.SetFault(step.fault)
		c.data.patience = brief
		var err error
		// A busy machine may show either for a moment.
		testkit.Eventually(t, step.kind.Error(), func() bool { err = readToFault(c); return errors.Is(err, step.kind) })
		expectFault(t, err, step.kind, step.words...)
		b.SetFault(titest.None)
		c.data.patience = generous
		seesThePerson(t, c)
	}
	if counters := c.Counters(); counters.SkippedBytes == 0 {
		t.Errorf("got %+v", counters)
	}
}

func TestDroppedBytesAndChatterAreCounted(t *testing.T) {
	b := newBench(t, titest.Profile(t, "1642-cab"), titest.Options{})
	b.SetFault(titest.DroppedBytes)
	c := b.connect()
	readUntil(t, c, func(radar.Frame) bool { return c.Counters().Frames == 41 })
	if counters := c.Counters(); counters.Lost != 10 || counters.Damaged < 7 {
		t.Errorf("with every fifth frame cut, got %+v", counters)
	}
	b.SetFault(titest.Chatter)
	skipped := c.Counters().SkippedBytes
	readUntil(t, c, func(radar.Frame) bool { return c.Counters().SkippedBytes > skipped+1000 })
	before := c.Counters()
	readUntil(t, c, func(radar.Frame) bool { return c.Counters().Frames == before.Frames+20 })
	if counters := c.Counters(); counters.Lost != before.Lost || counters.Damaged != before.Damaged+20 {
		t.Errorf("with chatter, got %+v after %+v", counters, before)
	}
	seesThePerson(t, c)
}

func TestARefusedCommandIsShownWithItsAnswer(t *testing.T) {
	b := newBench(t, "% a comment\n\n"+titest.Profile(t, "1443-cab"), titest.Options{})
	b.Refuse("frameCfg", "Error: Invalid usage\x1b[2J of the CLI command")
	b.failsToConnect(line.ErrRefused, `line 16 of the configuration, "frameCfg 0 0 2 0 50 1 0"`, `"Error: Invalid usage\x1b[2J of the CLI command / Error -1"`)
	if heard := b.Heard(); heard[len(heard)-1] != "frameCfg 0 0 2 0 50 1 0" {
		t.Errorf("it went on to %q", heard[len(heard)-1])
	}
}

func TestAProfileForOtherFirmwareSaysSo(t *testing.T) {
	b := newBench(t, titest.Profile(t, "1642-cab"), titest.Options{Firmware: cfg.Demo})
	b.failsToConnect(line.ErrRefused, "'vitalSignsCfg' is not recognized", "other firmware")
}

func TestADeafRadarAsksForAReset(t *testing.T) {
	b := newBench(t, titest.Profile(t, "1642-cab"), titest.Options{})
	b.SetFault(titest.Deaf)
	b.driver.Answer = brief
	b.failsToConnect(line.ErrSilent, b.cli.Path(), "115200 baud", "reset")
}

func TestSwappedPortsSaySo(t *testing.T) {
	config := titest.Profile(t, "1642-cab")
	b := newBench(t, config, titest.Options{Running: config})
	b.driver.CLI, b.driver.Data = b.driver.Data, b.driver.CLI
	b.failsToConnect(line.ErrGarbled, "swap the two")
}

func TestConnectEndsWithItsContext(t *testing.T) {
	b := newBench(t, titest.Profile(t, "1642-cab"), titest.Options{})
	b.SetFault(titest.Silent)
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { _, err := b.driver.Connect(ctx); ended <- err }()
	testkit.Eventually(t, "the radar to start", b.IsRunning)
	cancel()
	expectFault(t, <-ended, context.Canceled)
}

func TestFirmwareOfOneConfigurationPerBootIsLeftRunningAndTakenOver(t *testing.T) {
	b := newBench(t, titest.TrackerConfig, titest.Options{})
	b.driver.Silence = 5 * time.Second // a fifth of it goes by before the first start
	c := b.connect()
	frame := readUntil(t, c, func(frame radar.Frame) bool { return frame.Claim.HRBPM.Value > 0 })
	if frame.TimeS < settleS || frame.Claim.HRBPM.Value != titest.HRBPM {
		t.Errorf("the first rate is %+v", frame)
	}
	_ = c.Close()
	heard := b.Heard()

	b.driver.Silence = generous
	c = b.connect()
	expect(t, "commands", b.Heard(), heard)
	if notes := strings.Join(c.Describe().Notes, ""); !strings.Contains(notes, "already running") {
		t.Errorf("the notes are %q", notes)
	}
	readUntil(t, c, func(frame radar.Frame) bool { return frame.Claim.Presence == radar.Somebody })
}

func TestConfigureCompletesAFileAndStopIsHarmless(t *testing.T) {
	b := newBench(t, "", titest.Options{})
	port := open(t, b.cli, CLIBaud)
	if _, err := io.WriteString(b.cli, "***\n\rA boot banner\n\r***\n\rmmwDemo:/>"); err != nil {
		t.Fatal(err)
	}
	bare := strings.NewReplacer("sensorStop", "", "sensorStart", "").Replace(titest.Profile(t, "1843-raw"))
	if err := errors.Join(Stop(t.Context(), port), Configure(t.Context(), port, bare)); err != nil || !b.IsRunning() {
		t.Fatalf("it is not running: %v", err)
	}
	expect(t, "the first commands", b.Heard()[:3], []string{"sensorStop", "sensorStop", "flushCfg"})
}

func TestAnswersAreReadWhateverTheirLineEnds(t *testing.T) {
	for heard, want := range map[string][3]bool{ // prompted, done, refused
		"go 1\nDone\n\rmmwDemo:/>":                      {true, true, false},
		"go 1\r\nDebug: x\r\nDone\r\nvitalSignsDemo:/>": {true, true, false},
		"Done\nmmwDemo:/>":                              {true, true, false},
		"mmwDemo:/>":                                    {},
		"Done\n\rmmwDemo:/>go 1\n":                      {},
		"go 1\nIgnored: Sensor is already stopped\n":    {},
		"go 1\nError: no\nDone\nmmwDemo:/>":             {true, true, true},
		"go 1\nException: main.c, line 1.\n":            {false, false, true},
	} {
		a := readAnswer(heard, "go 1")
		expect(t, heard, [3]bool{a.prompted, a.done, a.refused}, want)
	}
}

func open(t *testing.T, port *linetest.Port, baud int) line.Line {
	t.Helper()
	opened, err := port.Open(baud)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = opened.Close() })
	return opened
}

func TestProbeTellsBothPortsAndSendsOnlyVersion(t *testing.T) {
	b := newBench(t, "", titest.Options{Platform: "xWR16xx", Running: titest.Profile(t, "1642-cab")})
	for port, want := range map[line.Line]Identity{
		open(t, b.cli, CLIBaud):   {IsCLI: true, Model: "TI xWR16xx, SDK 03.06.02.00, CLI port", Board: "1642"},
		open(t, b.data, DataBaud): {Model: "TI xWR1642, SDK 2.0.0.4, vital-signs lab, data port", Board: "1642"},
	} {
		testkit.Eventually(t, want.Model, func() bool { got, ok := Identify(t.Context(), port); return ok && got == want })
	}
	expect(t, "commands", slices.Compact(b.Heard()), []string{"version"})
}

func TestProbePassesOverAnotherMakersPrompt(t *testing.T) {
	t.Parallel()
	port := linetest.New(t)
	go func() {
		for lines := bufio.NewScanner(port); lines.Scan(); {
			_, _ = io.WriteString(port, lines.Text()+"\r\nother:/>")
		}
	}()
	if model, ok := Probe(t.Context(), open(t, port, CLIBaud)); ok {
		t.Errorf("it was taken for %q", model)
	}
}
