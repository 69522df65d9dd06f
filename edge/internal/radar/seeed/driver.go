package seeed

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/uart"
)

const (
	queryPeriod = 2 * time.Second
	// A survey takes this share of the silence: by default 3 s, within which an MR60BHA1 shows its family.
	surveyShare = 0.6
	// A phase must be this much above the least usable rate to be worth a new connection.
	upgradeMargin = 1.05
)

// Bauds lists the rates that the modules ship with: Seeed's kits, then a bare LD6002.
func Bauds() []int { return []int{115200, 1382400} }

// Driver reaches either module, and tells which it is.
type Driver struct {
	Line line.Opener
	// Baud is 0 to try [Bauds].
	Baud int
	// RatesOnly passes an MR60BHA2's own rates on, even where its phase could be read.
	RatesOnly bool
	// Silence is how long the module may go without an intact frame; 0 means 5 s.
	Silence time.Duration
	// Now is nil for the real clock.
	Now func() time.Time
}

var _ radar.Driver = Driver{}

// Connect finds the module, and listens for up to 3 s to learn what it sends.
func (d Driver) Connect(ctx context.Context) (radar.Connection, error) {
	bauds, silence := uart.Choose(d.Baud, Bauds()), uart.Silence(d.Silence)
	return uart.Connect(ctx, d.Line, bauds[0], d.Now, func(port *uart.Port) (radar.Connection, error) {
		c := &connection{port: port, silence: silence, ratesOnly: d.RatesOnly}
		var first message
		err := port.Find(modelEither, bauds, func() (err error) {
			c.receiver = newReceiver(port)
			first, err = listen(port, c.receiver, silence/time.Duration(len(bauds)))
			return err
		})
		if err != nil {
			return nil, err
		}
		return c, c.start(first)
	})
}

// Probe names the module on a line. It sends nothing unless the line is silent, and then only a question.
func Probe(ctx context.Context, l line.Line) (model string, ok bool) {
	return probe(ctx, l, nil)
}

func probe(ctx context.Context, l line.Line, now func() time.Time) (string, bool) {
	port, err := uart.Attach(ctx, l, now)
	if err != nil {
		return "", false
	}
	r := newReceiver(port)
	if _, err := listen(port, r, uart.ProbeTime); err != nil {
		return "", false
	}
	return r.model, true
}

// listen waits for a first message. An MR60BHA1 in an empty room may have to be asked for one.
func listen(port *uart.Port, r *receiver, within time.Duration) (message, error) {
	port.Expect(within / 2)
	m, err := r.next()
	if !errors.Is(err, uart.ErrOverdue) {
		return m, err
	}
	if !port.Babbling() {
		if _, err := port.Write(query(codePresence)); err != nil {
			return m, err
		}
	}
	port.Expect(within / 2)
	for {
		if m, err = r.next(); err != nil || r.model == modelBHA2 || !isQuery(m) {
			return m, err
		}
	}
}

type connection struct {
	stream
	port      *uart.Port
	silence   time.Duration
	ratesOnly bool

	// meter watches the phase from watchedFromS on, once the connection has started.
	started                  bool
	meter                    phaseMeter
	watchedFromS, lastPhaseS float64
}

func (c *connection) start(first message) error {
	c.receive = c.nextMessage
	phaseHz, err := c.survey(first, surveyShare*c.silence.Seconds())
	if err != nil {
		return err
	}
	if c.ratesOnly {
		phaseHz = 0
	}
	c.describe(phaseHz)
	c.description.Layout += fmt.Sprintf(", %d baud", c.port.Baud())
	// Time starts now. The survey's claims still hold, but its phases are past.
	c.originS = c.port.ArrivalS()
	c.ahead = slices.DeleteFunc(c.ahead, func(m message) bool { return m.code == typePhases })
	c.started, c.watchedFromS, c.lastPhaseS = true, c.originS, c.originS
	return nil
}

func (c *connection) nextMessage() (message, error) {
	var questions []byte
	if c.receiver.model == modelBHA1 && c.bha1.family != oldFamily {
		questions = query(codePresence, codeMotion)
	}
	c.port.Remind(questions, min(queryPeriod, c.silence/2))
	c.port.Expect(c.silence)
	m, err := c.receiver.next()
	if err != nil {
		return m, c.port.Explain(err, "a "+c.receiver.model)
	}
	if c.started && c.receiver.model == modelBHA2 && !c.ratesOnly {
		err = c.watchPhase(m)
	}
	return m, err
}

// watchPhase ends a connection whose profile no longer fits, as when the module
// sends its phase only while somebody is there.
func (c *connection) watchPhase(m message) error {
	if m.code == typePhases {
		c.lastPhaseS = m.arrivalS
	}
	if c.clock != nil {
		if m.arrivalS-c.lastPhaseS > c.silence.Seconds() {
			return fmt.Errorf("%s: %w: the %s has stopped sending its phase, so its own rates will be used", c.port.Name(), uart.ErrChanged, modelBHA2)
		}
		return nil
	}
	if c.meter.add(m); m.arrivalS-c.watchedFromS < c.silence.Seconds() {
		return nil
	}
	phaseHz := c.meter.rateHz(c.silence.Seconds() / 2)
	c.meter, c.watchedFromS = phaseMeter{}, m.arrivalS
	if isUsable(phaseHz) && isUsable(phaseHz/upgradeMargin) {
		return fmt.Errorf("%s: %w: the %s now sends its phase %g times a second, so that will be read", c.port.Name(), uart.ErrChanged, modelBHA2, phaseHz)
	}
	return nil
}

func (c *connection) Close() error { return c.port.Close() }
