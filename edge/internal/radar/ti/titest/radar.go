// Package titest is a stand-in for a TI radar. It answers on the CLI port, and
// sends the frames that its configuration asks for, of a simulated scene.
package titest

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
)

// Fault is a way of going wrong that users of these radars report.
type Fault int

// The faults.
const (
	None Fault = iota
	// Silent sends no frames, and Rubbish random bytes in their place, as at the wrong baud rate.
	Silent
	Rubbish
	// DroppedBytes takes a few bytes out of every fifth frame.
	DroppedBytes
	// Chatter puts text, a stump of a frame and an unknown item between and into the frames.
	Chatter
	// Stuck repeats the content of one frame under rising numbers.
	Stuck
	// NoRates leaves out the tracker's TLV 1040, and ZeroRates sends it with rates of 0.
	NoRates
	ZeroRates
	// Deaf goes on sending, but answers no command.
	Deaf
)

// Options set a stand-in up. The zero value runs whatever it is sent, in real time, and sees one person at rest.
type Options struct {
	// Firmware, if set, does not know the commands of the others.
	Firmware cfg.Firmware
	// Platform is what "version" says; empty is xWR68xx.
	Platform string
	Scenario *sim.Scenario
	// Speed is a multiple of real time; 0 is 1. At +Inf, frames come as fast as they are read.
	Speed float64
	// Running is a configuration that it has been started with already.
	Running string
}

// Radar is the stand-in. It outlasts an unplugging; call Reboot as well if that cuts its power.
type Radar struct {
	options Options

	mu       sync.Mutex
	heard    []string
	pending  []string
	refusals map[string]string
	fault    Fault
	firmware *Firmware // nil while stopped
	// spent means that firmware which takes one configuration per boot has had it.
	spent bool
}

// Start serves the radar's ends of two ports until the test ends, by when they must
// fail their reads and writes, as a linetest.Port does. Either may be nil.
func Start(t testing.TB, cli io.ReadWriter, data io.Writer, options Options) *Radar {
	t.Helper()
	r := &Radar{options: options, refusals: map[string]string{}}
	if options.Running != "" {
		if r.pending = []string{options.Running}; r.start() != done {
			t.Fatal("the stand-in cannot run the configuration in Options.Running")
		}
	}
	if cli != nil {
		go r.converse(cli)
	}
	if data != nil {
		go r.send(t.Context().Done(), data)
	}
	return r
}

// SetFault holds from the next frame or command on.
func (r *Radar) SetFault(fault Fault) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.fault = fault
}

// Refuse has the radar answer a command, given by its name, with this text and an error code.
func (r *Radar) Refuse(name, answer string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.refusals[name] = answer
}

// Reboot stops the radar and has it forget its configuration.
func (r *Radar) Reboot() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.reboot()
}

func (r *Radar) reboot() { r.pending, r.firmware, r.spent = nil, nil, false }

// Heard gives every command so far.
func (r *Radar) Heard() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.heard)
}

// IsRunning tells whether it has been started and not stopped since.
func (r *Radar) IsRunning() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.firmware != nil
}

const (
	done   = "Done\n"
	failed = "\nError -1\n"
)

func (r *Radar) converse(port io.ReadWriter) {
	for lines := bufio.NewScanner(port); lines.Scan(); {
		if answer, answers := r.answer(lines.Text()); answers {
			// The firmware sends a CR after each LF, and none after its prompt.
			_, _ = io.WriteString(port, lines.Text()+"\n"+strings.ReplaceAll(answer, "\n", "\n\r")+"mmwDemo:/>") // a closed port ends the scan
		}
	}
}

func (r *Radar) answer(command string) (answer string, answers bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	name, _, _ := strings.Cut(command, " ")
	if name == "" || r.fault == Deaf {
		return "", r.fault != Deaf
	}
	r.heard = append(r.heard, command)
	owner, isOwned := map[string]cfg.Firmware{"vitalSignsCfg": cfg.Lab, "vitalsign": cfg.TrackerVitals, "cfarCfg": cfg.Demo}[name]
	switch refusal, refused := r.refusals[name]; {
	case refused:
		return refusal + failed, true
	case isOwned && r.options.Firmware != "" && r.options.Firmware != owner:
		return fmt.Sprintf("'%s' is not recognized as a CLI command\n", name), true
	}
	return r.obey(name, command), true
}

func (r *Radar) obey(name, command string) string {
	switch name {
	case "version":
		platform := r.options.Platform
		if platform == "" {
			platform = "xWR68xx"
		}
		return "Platform                : " + platform + "\nmmWave SDK Version      : 03.06.02.00\n" + done
	case "resetDevice":
		r.reboot()
		return "A stand-in has booted\n"
	case "sensorStop":
		if r.firmware == nil {
			return "Ignored: Sensor is already stopped\n" + done
		}
		r.firmware = nil
	case "flushCfg":
		r.pending = []string{command}
	case "sensorStart":
		return r.start()
	default:
		r.pending = append(r.pending, command)
	}
	return done
}

func (r *Radar) start() string {
	if r.spent {
		return "Error: the stand-in takes one configuration per boot" + failed
	}
	config := strings.Join(r.pending, "\n")
	if r.options.Platform != "" {
		config = "% Platform:" + r.options.Platform + "\n" + config
	}
	firmware, err := NewFirmware(config, r.options.Scenario)
	if err != nil {
		return "Error: " + err.Error() + failed
	}
	r.firmware, r.spent = firmware, firmware.config.Firmware == cfg.TrackerVitals
	return done
}

func (r *Radar) send(ended <-chan struct{}, port io.Writer) {
	dice := rand.New(rand.NewPCG(1, 2))
	for due := time.Now(); ; {
		raw, period := r.nextBytes(dice)
		if len(raw) == 0 {
			due, period = time.Now(), max(period, 2*time.Millisecond)
		} else if _, err := port.Write(raw); err != nil {
			return
		}
		due = due.Add(period)
		select {
		case <-ended:
			return
		case <-time.After(time.Until(due)):
		}
	}
}

func (r *Radar) nextBytes(dice *rand.Rand) (raw []byte, period time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.firmware == nil {
		return nil, 0
	}
	speed := r.options.Speed
	if speed == 0 {
		speed = 1
	}
	return Spoil(r.firmware.Next(r.fault), r.fault, dice), time.Duration(r.firmware.config.PeriodMS / speed * float64(time.Millisecond))
}

// Spoil gives a packet's bytes as they arrive under a fault of the line.
func Spoil(p Packet, fault Fault, dice *rand.Rand) []byte {
	if fault == Chatter {
		p.Items = append(p.Items, Item{4242, []byte("new")})
	}
	raw := p.Bytes()
	switch {
	case fault == Silent:
		return nil
	case fault == Rubbish:
		for i := range raw {
			raw[i] = byte(dice.Uint32())
		}
	case fault == DroppedBytes && p.Number%5 == 0:
		at := dice.IntN(len(raw) - 8)
		return slices.Delete(raw, at, at+1+dice.IntN(8))
	case fault == Chatter:
		return slices.Concat([]byte("Debug: calibrating\r\n"), raw[:20], raw)
	}
	return raw
}
