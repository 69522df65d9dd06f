package dca1000_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000/dcatest"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/line/linetest"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/titest"
	"github.com/farpulse/farpulse/testkit"
)

// patient never gives up within a test, and so never sends a command twice.
func patient(card *dcatest.Card, config string) dca1000.Driver {
	driver := card.Driver(config)
	driver.Patience = 10 * testkit.Patience
	return driver
}

func connect(t *testing.T, driver dca1000.Driver) radar.Connection {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), testkit.Patience)
	defer cancel()
	connection, err := driver.Connect(ctx)
	if err != nil {
		t.Fatal(err)
	}
	watchdog := time.AfterFunc(testkit.Patience, func() { _ = connection.Close() })
	t.Cleanup(func() {
		watchdog.Stop()
		if err := connection.Close(); err != nil {
			t.Error(err)
		}
	})
	return connection
}

func take(t *testing.T, stream radar.Stream, count int) []radar.Frame {
	t.Helper()
	frames := make([]radar.Frame, count)
	for i := range frames {
		if err := stream.Next(&frames[i]); err != nil {
			t.Fatalf("frame %d: %v", i, err)
		}
	}
	return frames
}

// firstFault connects and reads until something fails.
func firstFault(t *testing.T, driver dca1000.Driver) error {
	connection, err := driver.Connect(t.Context())
	if err != nil {
		return err
	}
	for err == nil {
		err = connection.Next(&radar.Frame{})
	}
	return errors.Join(err, connection.Close())
}

// hastily waits for a fault that needs a timeout. On a busy machine an earlier step may time out first, so it tries with ever more patience.
func hastily(t *testing.T, driver dca1000.Driver, kind error, want string) {
	t.Helper()
	var err error
	for driver.Patience = 100 * time.Millisecond; driver.Patience < testkit.Patience; driver.Patience *= 3 {
		if err = firstFault(t, driver); errors.Is(err, kind) && strings.Contains(err.Error(), want) {
			return
		}
	}
	t.Errorf("got %v, want %q", err, want)
}

func TestTheCardIsSetUpReadAndStopped(t *testing.T) {
	t.Parallel()
	p, truth := recording(t)
	card := dcatest.Start(t, dcatest.Script{Packets: slices.Concat(p[:2], p[3:4], p[2:3], p[4:5], [][]byte{[]byte("rubbish")}, p[6:]), Chatty: true})
	connection := connect(t, patient(card, dcatest.Config))
	if got := missing(t, take(t, connection, 38), truth); !slices.Equal(got, []int{7, 8}) ||
		connection.Counters() != (radar.Counters{Frames: 38, Damaged: 2, Reordered: 1, SkippedBytes: 7}) {
		t.Errorf("frames %v are missing, and it counted %+v", got, connection.Counters())
	}
	if d := connection.Describe(); d.Format != "dca1000" || !strings.HasSuffix(d.Layout, "two-lane, Q first, FPGA 2.8") {
		t.Errorf("it is described as %+v", d)
	}

	blocked := make(chan error)
	go func() { blocked <- connection.Next(&radar.Frame{}) }()
	if err := connection.Close(); err != nil || !errors.Is(<-blocked, net.ErrClosed) {
		t.Errorf("Close gave %v, or Next did not end by it", err)
	}
	testkit.Eventually(t, "the card stops", func() bool { return !card.Recording() })
	if got, want := fmt.Sprintf("%02x", card.Heard()), "[{09 } {0e } {01 } {03 01020102031e} {09 } {0b be05350c0000} {05 } {06 }]"; strings.ReplaceAll(got, " 00}", " }") != want {
		t.Errorf("the card heard %s, want %s", got, want)
	}
}

func TestTheCardIsToldOfFourLanesAndTwelveBits(t *testing.T) {
	t.Parallel()
	stated := config("adcCfg 2", "adcCfg 0", "60.25", "77", "-1 0 1 1 1", "0 0 0 1")
	raw, truth := dcatest.Radar{Config: stated, Layout: dca1000.FourLane}.Simulate(t, 3)
	card := dcatest.Start(t, dcatest.Script{Packets: dcatest.Packets(raw)})
	if got, set := missing(t, take(t, connect(t, patient(card, stated)), 3), truth), card.Heard()[3].Payload; got != nil || set[1] != 1 || set[4] != 1 {
		t.Errorf("frames %v are missing, and the card was set to % x", got, set)
	}
}

func TestTheRadarIsStillUntilTheCardRecords(t *testing.T) {
	t.Parallel()
	p, _ := recording(t)
	card, port := dcatest.Start(t, dcatest.Script{Packets: p}), linetest.New(t)
	board := titest.Start(t, port, nil, titest.Options{})
	var events []string
	driver := patient(card, dcatest.Config)
	driver.CLI = func(baud int) (line.Line, error) {
		cli, err := port.Open(baud)
		return tap{cli, func(sent string) {
			if strings.HasPrefix(sent, "sensor") {
				events = append(events, fmt.Sprint(strings.TrimSpace(sent), " ", card.Recording()))
			}
		}}, err
	}
	connection := connect(t, driver)
	if events[0] != "sensorStop false" || events[len(events)-1] != "sensorStart true" || !board.IsRunning() {
		t.Errorf("the commands, and whether the card recorded: %q", events)
	}
	if err := connection.Close(); err != nil {
		t.Error(err)
	}

	board.Refuse("profileCfg", "Error: too steep")
	if err := firstFault(t, driver); !errors.Is(err, line.ErrRefused) || !strings.Contains(err.Error(), "too steep") || board.IsRunning() {
		t.Errorf("a refused line gave %v", err)
	}
	testkit.Eventually(t, "the card stops", func() bool { return !card.Recording() })
}

// tap shows what is written to a line.
type tap struct {
	line.Line
	see func(string)
}

func (t tap) Write(data []byte) (int, error) {
	t.see(string(data))
	return t.Line.Write(data)
}

func TestACountThatStartsAgainLeavesAGap(t *testing.T) {
	t.Parallel()
	p, truth := recording(t)
	card := dcatest.Start(t, dcatest.Script{Packets: p})
	connection := connect(t, patient(card, dcatest.Config))
	before := take(t, connection, 40)
	card.Send(p...)
	after := take(t, connection, 40)
	if gapS := after[0].TimeS - before[39].TimeS; gapS < 2 || !slices.Equal(after[0].IQ, truth[0]) || !slices.Equal(after[39].IQ, truth[39]) {
		t.Errorf("the gap is %g s, or the frames after it are wrong", gapS)
	}
}

func TestOnlyTheCardIsListenedTo(t *testing.T) {
	t.Parallel()
	p, truth := recording(t)
	card := dcatest.Start(t, dcatest.Script{Packets: p[:1]})
	driver := patient(card, dcatest.Config)
	connection := connect(t, driver)
	host := netip.MustParseAddrPort(driver.Listen).Addr().AsSlice()
	stranger, err := net.DialUDP("udp4", &net.UDPAddr{IP: host}, &net.UDPAddr{IP: host, Port: driver.DataPort})
	if err == nil {
		_, err = stranger.Write(append(slices.Clone(p[1][:10]), make([]byte, dcatest.PayloadBytes)...))
		err = errors.Join(err, stranger.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
	card.Send(p[1:]...)
	if got := missing(t, take(t, connection, 40), truth); got != nil {
		t.Errorf("frames %v are missing", got)
	}
}

func TestStatusesThatEndARecording(t *testing.T) {
	t.Parallel()
	p, _ := recording(t)
	for bits, want := range map[uint16]string{0x100: "ended its recording", 0x80: "lost samples (DDR full)", 0x200: "lost samples (LVDS buffer full)"} {
		card := dcatest.Start(t, dcatest.Script{Packets: p[:1]})
		connection := connect(t, patient(card, dcatest.Config))
		take(t, connection, 1)
		card.SendStatus(bits)
		if err := connection.Next(&radar.Frame{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("status %#x gave %v, want %q", bits, err, want)
		}
	}
}

func TestFaultsThatShowByWaiting(t *testing.T) {
	t.Parallel()
	p, _ := recording(t)
	rubbish := slices.Repeat([][]byte{[]byte("no packet of samples")}, 20)
	for want, c := range map[string]struct {
		script dcatest.Script
		kind   error
	}{
		"start the radar now":                {dcatest.Script{DeafFor: 2}, line.ErrSilent},
		"sent no frame":                      {dcatest.Script{Packets: p}, line.ErrSilent},
		"20 packets":                         {dcatest.Script{Packets: rubbish}, line.ErrGarbled},
		"no whole frame":                     {dcatest.Script{Packets: [][]byte{p[0][:99], p[1][:99], p[2][:99], p[3][:99], p[4][:99], p[5][:99]}}, line.ErrGarbled},
		"refused command 03 (configure)":     {dcatest.Script{Statuses: map[uint16]uint16{dcatest.CodeConfigure: 1}}, line.ErrRefused},
		"runs the playback image of FPGA 2.": {dcatest.Script{Statuses: map[uint16]uint16{dcatest.CodeVersion: 1<<14 | 2}}, line.ErrRefused},
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			hastily(t, dcatest.Start(t, c.script).Driver(dcatest.Config), c.kind, want)
		})
	}
}

func TestACardIsPickedUpWhenItIsPluggedIn(t *testing.T) {
	t.Parallel()
	p, truth := recording(t)
	card := dcatest.Start(t, dcatest.Script{Packets: p})
	card.Unplug()
	hastily(t, card.Driver(dcatest.Config), line.ErrNoPort, "answers command 09 (ping); check its power and cable")
	card.Plug()
	driver := patient(card, dcatest.Config)
	if got := missing(t, take(t, connect(t, driver), 40), truth); got != nil {
		t.Errorf("frames %v are missing", got)
	}
	if err := firstFault(t, driver); !errors.Is(err, line.ErrBusy) {
		t.Errorf("a second recorder got %v", err)
	}
}

func TestCancellingEndsTheWaitForTheRadar(t *testing.T) {
	t.Parallel()
	card := dcatest.Start(t, dcatest.Script{})
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error, 1)
	go func() {
		_, err := patient(card, dcatest.Config).Connect(ctx)
		ended <- err
	}()
	testkit.Eventually(t, "the card records", card.Recording)
	cancel()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	testkit.Eventually(t, "the card stops", func() bool { return !card.Recording() })
}

func TestSettingsAreCheckedWithoutSending(t *testing.T) {
	const here = "127.0.0.1"
	cli := func(int) (line.Line, error) { return nil, line.ErrNoPort }
	for want, driver := range map[string]dca1000.Driver{
		"needs --card IP":            {Config: dcatest.Config},
		`--card is "localhost"`:      {Card: "localhost"},
		`--card is ":4096"`:          {Card: ":4096"},
		`--card is "127.0.0.1:0"`:    {Card: here + ":0"},
		`--listen is "eth0"`:         {Card: here, Listen: "eth0"},
		"--data-udp-port is 70000":   {Card: here, DataPort: 70000},
		"other than that of":         {Card: here, Listen: ":4098"},
		"needs --radar-cfg":          {Card: here},
		"frame rate in Hz is 2":      {Card: here, Config: config(" 50 1 0", " 500 1 0")},
		"add lvdsStreamCfg -1 0 1 0": {Card: here, CLI: cli, Config: config("lvdsStreamCfg -1 0 1 0", "guiMonitor -1 1 0 0 0 0 0")},
	} {
		if err := driver.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
