package xethru

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/uart"
)

// The firmware changes its baud rate half a second after its acknowledgement.
const baudChangeTime = 700 * time.Millisecond

// Driver reaches an X4M200 or an X4M03, and tells which it is.
type Driver struct {
	Line line.Opener
	// Baud is 0 to try [Bauds], and to raise the module's rate if the frames need it.
	Baud int
	Data Data
	// RateHz is 0 for 17. At any other rate, and for RF, an X4M200 runs without its profile.
	RateHz float64
	// The radar sees from ZoneNearM to ZoneFarM; by default from 0.4 to 3 m.
	ZoneNearM, ZoneFarM float64
	// Silence is how long the radar may take over an answer or a frame; 0 means 5 s.
	Silence time.Duration
	// Now is nil for the real clock.
	Now func() time.Time
}

var _ radar.Driver = Driver{}

// Connect finds the module, sets it up, and waits for its first frames.
func (d Driver) Connect(ctx context.Context) (radar.Connection, error) {
	if err := d.Validate(); err != nil {
		return nil, err
	}
	bauds, silence := uart.Choose(d.Baud, Bauds()), uart.Silence(d.Silence)
	return uart.Connect(ctx, d.Line, bauds[0], d.Now, func(port *uart.Port) (radar.Connection, error) {
		c := &connection{dialogue: dialogue{port: port, patience: silence}}
		if err := port.Find(anyModel, bauds, func() error { return c.greet(silence / time.Duration(len(bauds))) }); err != nil {
			return nil, err
		}
		if err := c.setUp(d); err != nil {
			return nil, err
		}
		return c, c.start(d)
	})
}

// Probe names the module on a line. It sends a ping, and if that is answered asks for the order code.
func Probe(ctx context.Context, l line.Line) (model string, ok bool) { return probe(ctx, l, nil) }

var orderCode = regexp.MustCompile(`X[24]M\d{2,3}`)

func probe(ctx context.Context, l line.Line, now func() time.Time) (string, bool) {
	port, err := uart.Attach(ctx, l, now)
	if err != nil {
		return "", false
	}
	const step = uart.ProbeTime / 3
	d := dialogue{port: port, receiver: newReceiver(port)}
	if _, err = d.exchange(ping(), step); errors.Is(err, uart.ErrOverdue) {
		_, err = d.exchange(ping(), step)
	}
	if err != nil {
		return "", false
	}
	reply, err := d.exchange(getOrderCode(), step)
	if code := orderCode.Find(reply); code != nil {
		return "XeThru " + string(code), true
	} else if isUnrecognised(err) { // as by the bare firmware of the development kit
		return "XeThru X4M03", true
	}
	return "XeThru", true
}

type connection struct {
	stream
	dialogue
	model string
	// hints hold what the frames will not say.
	hints radar.Hints
	halt  command
	once  sync.Once
	// claimed means that the last frame was a status.
	claimed bool
}

func (c *connection) setUp(d Driver) error {
	// Only a module with profiles knows modes.
	err := c.tell(stop())
	hasModes := err == nil
	if isUnrecognised(err) {
		err = c.tell(setFrameRate(0))
	}
	if err == nil {
		err = c.raiseBaud(d.neededBaud())
	}
	if err != nil {
		return err
	}
	c.hints.RateHz = d.rateHz()
	if hasModes && d.fitsProfile() {
		if err := c.tell(loadAdultProfile()); err == nil {
			c.model, c.halt = "XeThru X4M200", stop()
			return c.tell(profileCommands(d.Data, zone{max(d.zone().nearM, profileNearM), d.zone().farM})...)
		} else if !isUnrecognised(err) {
			return err
		}
	}
	return c.setUpChip(d, hasModes)
}

func (c *connection) setUpChip(d Driver, hasModes bool) error {
	if d.Data == DataAmplitudePhase {
		return fmt.Errorf("%s: %w: this module has no breathing profile, and so no amplitude and phase; leave --xethru-data out", c.port.Name(), line.ErrRefused)
	}
	c.model, c.halt = "XeThru X4M03", setFrameRate(0)
	if hasModes {
		c.model = "XeThru X4 module in manual mode"
		if err := c.tell(setMode("manual mode", modeManual)); err != nil {
			return err
		}
	}
	if err := c.tell(chipCommands(d.Data, d.zone(), d.rateHz())...); err != nil {
		return err
	}
	// The chip rounds the area to whole bins. The reply is its type, id, a spare word, the count and two floats.
	reply, err := c.ask(getFrameArea())
	if err != nil {
		return err
	}
	firstBinM := d.zone().nearM
	if len(reply) >= 22 && reply[1] == floatData && float(reply[2:], 3) >= firstBinM-1 && float(reply[2:], 3) <= firstBinM+1 {
		firstBinM = float(reply[2:], 3)
	}
	c.hints.FirstBinM = &firstBinM
	return c.tell(setFrameRate(d.rateHz()))
}

// raiseBaud does no harm over USB, where the rate means nothing.
func (c *connection) raiseBaud(needed int) error {
	if needed <= c.port.Baud() {
		return nil
	}
	bauds := Bauds()
	was, baud := c.port.Baud(), bauds[slices.IndexFunc(bauds, func(baud int) bool { return baud >= needed })]
	// The module must not be sent to a rate to which the adapter cannot follow.
	if err := errors.Join(c.port.SetBaud(baud), c.port.SetBaud(was)); err != nil {
		return fmt.Errorf("the frames need %d baud, but %w, or narrow the zone", needed, err)
	}
	if err := c.tell(setBaud(baud)); err != nil {
		return err
	}
	if err := c.port.Pause(baudChangeTime); err != nil {
		return err
	}
	if err := c.port.SetBaud(baud); err != nil {
		return err
	}
	if err := c.greet(c.patience); err != nil {
		return fmt.Errorf("after %v: %w", setBaud(baud), c.port.Explain(err, anyModel))
	}
	return nil
}

func (c *connection) start(d Driver) error {
	c.receiver.Counters = radar.Counters{}
	c.source, c.timed = c.receiver, true
	c.port.Expect(c.patience)
	sweeps, err := c.survey(3)
	if err == nil && len(sweeps) == 0 {
		err = uart.ErrOverdue
	}
	if err != nil {
		return c.explain(err)
	}
	c.shape, c.data = sweeps[0].shape, cmp.Or(sweeps[0].data, d.Data, DataIQ)
	if err := c.shape.allows(c.data); err != nil {
		return fmt.Errorf("%s: %w", c.port.Name(), err)
	}
	c.description = radar.Description{
		Format: FormatUART, Profile: c.shape.profile(c.data, c.hints),
		Layout: fmt.Sprintf("%s, %s, %d baud", c.model, c.data.describe(), c.port.Baud()),
	}
	return nil
}

// Next allows the silence from one sweep to the next, however many status messages lie between.
func (c *connection) Next(frame *radar.Frame) error {
	if !c.claimed {
		c.port.Expect(c.patience)
	}
	if err := c.stream.Next(frame); err != nil {
		return c.explain(err)
	}
	c.claimed = frame.ClaimOnly
	return nil
}

func (c *connection) explain(err error) error {
	// Status messages come once a second, so one lies near the end of the bytes if the line is sound.
	sound := c.receiver.statusS > 0 && c.port.ArrivalS()-c.receiver.statusS < 1.5
	if errors.Is(err, uart.ErrOverdue) && c.port.Babbling() && sound {
		return fmt.Errorf("%s: %w: the %s sends its status but no frames, as after a loss of power; check its supply", c.port.Name(), uart.ErrChanged, c.model)
	}
	return c.port.Explain(err, "a "+c.model)
}

// Close stops the radar, without waiting for its answer.
func (c *connection) Close() (err error) {
	c.once.Do(func() {
		_, _ = c.port.Write(pack(c.halt.body)) // it may be gone
		err = c.port.Close()
	})
	return err
}
