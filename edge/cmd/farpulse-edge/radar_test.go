package main

import (
	"context"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar/cw/cwtest"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000/dcatest"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/line/linetest"
	"github.com/farpulse/farpulse/edge/internal/radar/seeed/seeedtest"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/titest"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru/xethrutest"
	"github.com/farpulse/farpulse/edge/internal/uplink/standin"
)

// desk is a computer whose only ports are a test's pseudo-terminals.
type desk struct {
	*linetest.Hub
	t    *testing.T
	host machine
}

func atDesk(t *testing.T, test func(d desk)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		t.Cleanup(func() { time.Sleep(time.Second) }) // the stand-ins find their ports closed
		hub := linetest.NewHub(t)
		test(desk{hub, t, machine{ports: hub.List, open: linetest.OpenPolled}})
	})
}

func (d desk) plug(name string, device uarttest.Device) (*linetest.Port, *uarttest.Wire) {
	port, cable := d.Add(name, line.Port{ID: "1a86:7523", Product: "USB\x1b[2J Serial", Serial: name, Socket: name}), uarttest.NewWire(device)
	go cable.Serve(d.t.Context(), linetest.Polled{Port: port})
	return port, cable
}

func (d desk) plugTI(options titest.Options) *titest.Radar {
	cli, data := d.Add("ttyACM0", line.Port{ID: "0451:bef3", Socket: "1"}), d.Add("ttyACM1", line.Port{ID: "0451:bef3", Interface: 3, Socket: "1"})
	return titest.Start(d.t, linetest.Polled{Port: cli}, linetest.Polled{Port: data}, options)
}

// expect runs a command, and looks for all the words in its output, from which the hub's folder is left out.
func (d desk) expect(command string, wantStatus int, words ...string) string {
	d.t.Helper()
	var out standin.Log
	ctx, cancel := context.WithTimeout(d.t.Context(), 5*time.Minute)
	defer cancel()
	status := executeOn(ctx, d.host, strings.Fields(strings.ReplaceAll(command, "HUB", d.Path(""))), console{&out, &out})
	text := strings.ReplaceAll(out.String(), d.Path("")+"/", "")
	for _, word := range words {
		if status != wantStatus || !strings.Contains(text, word) || strings.Contains(text, "\x1b") {
			d.t.Fatalf("%s: want %d and %q, but got %d:\n%s", command, wantStatus, word, status, text)
		}
	}
	return text
}

func TestDoctorFindsModelAndBaudRateAndGivesTheCommand(t *testing.T) {
	t.Parallel()
	for found, test := range map[string]struct {
		device uarttest.Device
		flags  string
	}{
		"MR60BHA2, at 1382400 baud":      {seeedtest.New(seeedtest.BHA2Slow, 1382400, uarttest.Sleeper()), "--radar seeed --port ttyUSB0\n"},
		"MR60BHA1, at 115200 baud":       {seeedtest.New(seeedtest.BHA1New, 115200, uarttest.Sleeper()), "--radar seeed --port ttyUSB0\n"},
		"XeThru X4M200, at 115200 baud":  {xethrutest.New(xethrutest.X4M200, 0, uarttest.Sleeper()), "--radar xethru --port ttyUSB0\n"},
		"int16, at 230400 baud":          {cwtest.New(cwtest.Int16, 50, 230400, uarttest.Sleeper()), "--radar cw --port ttyUSB0 --baud 230400 --cw int16\n"},
		"six-port radar, at 230400 baud": {cwtest.New(cwtest.SixPort, 20, 230400, uarttest.Sleeper()), "--radar cw --port ttyUSB0\n"},
	} {
		t.Run(strings.Trim(strings.Fields(found)[0], ","), func(t *testing.T) {
			atDesk(t, func(d desk) {
				d.plug("ttyUSB0", test.device)
				d.expect("doctor --seconds 2", 0, found, "run --enrol CODE --data DIR "+test.flags, "  2 s  ", "Advice: ")
			})
		})
	}
}

func TestDoctorWaitsForABoardThatOpeningItsPortHasReset(t *testing.T) {
	atDesk(t, func(d desk) {
		_, cable := d.plug("ttyUSB0", cwtest.New(cwtest.Counts, 20, 115200, uarttest.Sleeper()))
		cable.Act(uarttest.Silence)
		time.AfterFunc(2*time.Second, func() { cable.Act(uarttest.Healthy) })
		d.expect("doctor --seconds 1", 0, "CW radar, at 115200 baud")
	})
}

func TestDoctorSendsNothingToWhatIsSendingAndChoosesNoneOfSeveral(t *testing.T) {
	atDesk(t, func(d desk) {
		_, first := d.plug("ttyUSB0", seeedtest.New(seeedtest.BHA1New, 115200, uarttest.Sleeper()))
		_, stranger := d.plug("ttyUSB1", seeedtest.New(seeedtest.BHA1New, 115200, uarttest.Sleeper()))
		_, second := d.plug("ttyUSB2", seeedtest.New(seeedtest.BHA1Old, 115200, uarttest.Sleeper()))
		stranger.Act(uarttest.Rubbish)
		d.expect("doctor", 0, "no known radar's frames", "doctor --radar seeed --port ttyUSB0\n", "doctor --radar seeed --port ttyUSB2\n")
		d.expect("doctor --port HUB/ttyUSB1", exitFault, "if it is a radar, give its --baud")
		if sent := slices.Concat(first.Heard(), stranger.Heard(), second.Heard()); len(sent) > 0 {
			d.t.Errorf("it sent %x", sent)
		}
		d.expect("doctor --port HUB/ttyUSB2 --seconds 12", 0, "Advice: person at 1.1 m, by the module's own estimates")
	})
}

func TestDoctorStartsATIRadarOnlyWithAProfileThatItIsGiven(t *testing.T) {
	atDesk(t, func(d desk) {
		board := d.plugTI(titest.Options{Platform: "xWR16xx"})
		d.expect("doctor", 0, "TI xWR16xx, SDK 03.06.02.00, CLI port", "the data port of that radar", "doctor --radar ti --port ttyACM0 --radar-cfg 1642-bed\n")
		if heard := board.Heard(); !slices.Equal(heard, []string{"version"}) {
			d.t.Errorf("it sent %q", heard)
		}
		d.expect("doctor --radar-cfg 1642-chair --seconds 2", 0, "--radar ti --port ttyACM0 --radar-cfg 1642-chair\n", "|3 m", "Advice: too soon")
		if board.IsRunning() {
			d.t.Error("it left the radar running")
		}
		board.Refuse("frameCfg", "Error: too short")
		d.expect("doctor --radar ti --radar-cfg 1642-chair", exitFault, "frameCfg", "Error: too short")
	})
}

func TestDoctorSaysWhyThereIsNoRadar(t *testing.T) {
	atDesk(t, func(d desk) {
		d.expect("doctor", exitFault, "no serial port on USB; plug the radar in")
		d.expect("doctor --port HUB/ttyUSB7", exitFault, "ttyUSB7: no such port")
		port, cable := d.plug("ttyUSB0", seeedtest.New(seeedtest.BHA1Old, 115200, uarttest.Sleeper()))
		cable.Act(uarttest.Silence)
		d.expect("doctor", exitFault, "silent, and answers nothing", "its TX is wired to RX")
		held, err := port.Open(115200)
		if err != nil {
			d.t.Fatal(err)
		}
		defer func() { _ = held.Close() }()
		d.expect("doctor", exitFault, "stop the program that holds it")
	})
}

func TestARadarIsFoundAgainUnderAnotherNameAndItsNeighbourIsLeftAlone(t *testing.T) {
	atDesk(t, func(d desk) {
		ours, _ := d.plug("ttyUSB0", seeedtest.New(seeedtest.BHA2Slow, 115200, uarttest.Sleeper()))
		theirs, _ := d.plug("ttyUSB1", seeedtest.New(seeedtest.BHA1New, 115200, uarttest.Sleeper()))
		driver, err := radarFlags{Model: "seeed", Port: ours.Path()}.driver(d.host, inputFlags{}, zone{})
		if err != nil {
			d.t.Fatal(err)
		}
		for range 2 {
			connection, err := driver.Connect(d.t.Context())
			if err != nil || connection.Describe().Format != "seeed-mr60bha2" || connection.Close() != nil {
				d.t.Fatal(connection, err)
			}
			ours.Plug("ttyUSB2")
			theirs.Plug("ttyUSB0")
		}
	})
}

func TestDoctorFindsADCA1000AndItsRadarAndStartsThemOnlyWithAProfile(t *testing.T) {
	atDesk(t, func(d desk) {
		raw, _ := dcatest.Radar{Config: dcatest.Config, QFirst: true}.Simulate(d.t, 100)
		packets := dcatest.Packets(raw)
		card := dcatest.Start(d.t, dcatest.Script{Packets: packets, Interval: 5 * time.Second / time.Duration(len(packets)), FakeClock: true})
		at := card.Driver("")
		d.host.listen = at.Open
		addresses := fmt.Sprintf("--card %s --listen %s --data-udp-port %d", at.Card, at.Listen, at.DataPort)

		card.Unplug()
		d.expect("doctor "+addresses, exitFault, "no DCA1000 at "+at.Card, "check its power and cable")
		card.Plug()
		d.expect("doctor --radar dca1000 "+addresses, 0, "FPGA 2.8", "No TI radar answers", "--radar-cfg PROFILE\n")
		d.expect("doctor --port HUB/ttyACM7 "+addresses, exitFault, "FPGA 2.8", "ttyACM7: no such port")
		board := d.plugTI(titest.Options{Platform: "xWR18xx"})
		d.expect("doctor "+addresses, 0, "doctor --radar dca1000 --port ttyACM0 "+addresses+" --radar-cfg 1843-raw\n")
		if slices.ContainsFunc(card.Heard(), func(c dcatest.Command) bool { return c.Code != dcatest.CodePing && c.Code != dcatest.CodeVersion }) ||
			!slices.Equal(board.Heard(), []string{"version"}) {
			d.t.Errorf("it sent the card %v, and the radar %q", card.Heard(), board.Heard())
		}

		d.expect("doctor --seconds 2 --radar-cfg "+write(d.t, dcatest.Config)+" "+addresses, 0, "--port ttyACM0", "Connected: dca1000", "  2 s  0|", "Advice: ")
		if synctest.Wait(); card.Recording() || board.IsRunning() {
			d.t.Error("it left the card or the radar running")
		}
	})
}

func TestDoctorNamesTheGroupForAPortThatIsDenied(t *testing.T) {
	atDesk(t, func(d desk) {
		d.host.open = linetest.OpenDenied
		d.plug("ttyUSB0", seeedtest.New(seeedtest.BHA1Old, 115200, uarttest.Sleeper()))
		d.expect("doctor", exitFault, "cannot be used", "add your user to dialout")
		d.expect("doctor --radar seeed", exitFault, "add your user to dialout")
	})
}

// paced gives a sampler's bytes in real time, and ends when told.
type paced struct {
	cable *uarttest.Wire
	began time.Time
	ended atomic.Bool
}

func (p *paced) Read(buffer []byte) (int, error) {
	if time.Sleep(100 * time.Millisecond); p.ended.Load() {
		return 0, io.EOF
	}
	return copy(buffer, p.cable.Carry(time.Since(p.began).Seconds(), 0)), nil
}

func TestSamplesOnStandardInputAreReadUntilTheyEnd(t *testing.T) {
	atDesk(t, func(d desk) {
		input := &paced{cable: uarttest.NewWire(cwtest.New(cwtest.Int16, 50, 0, uarttest.Sleeper())), began: time.Now()}
		d.host.stdin = input
		time.AfterFunc(4*time.Second, func() { input.ended.Store(true) })
		d.expect("doctor --radar cw --port - --cw int16 --rate 50", exitFault, "  2 s  settling", "keep the program that writes it running")
	})
}

func TestWhatNoReconnectingCouldCureIsRefusedAtOnce(t *testing.T) {
	atDesk(t, func(d desk) {
		run := "run --enrol " + standin.Enrolment("127.0.0.1:1", "room1").Code() + " --data HUB/data "
		for flags, words := range map[string]string{
			"--radar sonar":                  "give cw, dca1000, seeed, ti, xethru",
			"--radar seeed --rate 20":        "--rate means nothing to --radar seeed",
			"--radar ti --port -":            "for --radar cw alone",
			"--radar cw --baud -1":           "the baud rate is -1",
			"--radar cw --speed 2":           "not for a live radar",
			"--radar cw --record-mb 0":       "--record-mb is 0",
			"--simulate seated --record new": "give --radar MODEL",
		} {
			d.expect(run+flags, exitUsage, words)
		}
		for flags, words := range map[string]string{
			"--radar dca1000 --radar-cfg 1642-raw": "needs --card IP",
			"--radar ti --radar-cfg 1642-sofa":     "1642-sofa",
			"--radar seeed --zone 0.5:1":           "--zone needs a radar",
			"--radar cw --cw int16":                "add --baud",
			"--radar seeed --record HUB":           "is a folder",
		} {
			d.expect(run+flags, exitFault, words)
		}
	})
}

func TestNoFlagEscapesTheCheckOfWhatARadarTakes(t *testing.T) {
	t.Parallel()
	var flags struct {
		Radar radarFlags
		Input inputFlags
	}
	count := -1 // --radar itself
	for _, group := range reflect.ValueOf(&flags).Elem().Fields() {
		for _, field := range group.Fields() {
			switch count++; field.Kind() {
			case reflect.String:
				field.SetString("x")
			case reflect.Bool:
				field.SetBool(true)
			case reflect.Pointer:
				field.Set(reflect.New(field.Type().Elem()))
			default:
				field.Set(reflect.ValueOf(1).Convert(field.Type()))
			}
		}
	}
	if given := flags.Radar.given(flags.Input); len(given) != count {
		t.Errorf("radarFlags.given lists %d of %d flags: %v", len(given), count, given)
	}
}
