package cw

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/timing"
	"github.com/farpulse/farpulse/edge/internal/radar/uart"
)

const (
	model = "a CW radar's I/Q samples"
	// Measuring the rate takes this share of the silence.
	surveyShare = 0.6
	probeRows   = 8
)

// Bauds lists the rates that sketches commonly use.
func Bauds() []int { return []int{115200, 921600, 230400, 460800, 1000000, 2000000, 57600, 9600} }

// Driver reads samples from a serial line, to which it sends nothing.
type Driver struct {
	Line line.Opener
	// Baud is 0 to try [Bauds].
	Baud int
	// Hints may give the carrier, and a rate to check the measured one against.
	Hints   radar.Hints
	Options Options
	// Silence is how long the line may go without a sample; 0 means 5 s.
	Silence time.Duration
	// Now is nil for the real clock.
	Now func() time.Time
}

var _ radar.Driver = Driver{}

// Validate reports a setting that no radar can follow.
func (d Driver) Validate() error {
	if d.Baud == 0 && d.Options.valueSize() != 0 {
		return errors.New("binary samples do not show their baud rate; add --baud")
	}
	return d.Options.validate(d.Hints)
}

// Connect finds the baud rate and the columns, and measures the rate for 3 s.
func (d Driver) Connect(ctx context.Context) (radar.Connection, error) {
	if err := d.Validate(); err != nil {
		return nil, err
	}
	bauds, silence := uart.Choose(d.Baud, Bauds()), uart.Silence(d.Silence)
	return uart.Connect(ctx, d.Line, bauds[0], d.Now, func(port *uart.Port) (radar.Connection, error) {
		c := &connection{port: port, silence: silence}
		// Opening a port resets an Arduino, so the first rate gets the time in which that starts.
		patience := silence
		err := port.Find(model, bauds, func() (err error) {
			port.Expect(patience)
			patience = silence / 10
			c.stream, err = newStream(port, d.Options, func() { port.Expect(silence / 5) })
			return err
		})
		if err != nil {
			return nil, err
		}
		return c, c.start(d)
	})
}

// Probe tells whether lines of samples arrive. It sends nothing.
func Probe(ctx context.Context, l line.Line) (model string, ok bool) { return probe(ctx, l, nil) }

func probe(ctx context.Context, l line.Line, now func() time.Time) (string, bool) {
	port, err := uart.Attach(ctx, l, now)
	if err != nil {
		return "", false
	}
	port.Expect(uart.ProbeTime)
	text := lines{Scanner: uart.NewScanner(port), arrivalS: port.ArrivalS}
	columns := 0
	for run := 0; run < probeRows; run++ {
		r, err := text.next()
		if err != nil {
			return "", false
		}
		if r.columns != columns {
			run, columns = 0, r.columns
		}
	}
	if columns >= 4 {
		return "six-port radar", true
	}
	return "CW radar", true
}

type connection struct {
	*stream
	port    *uart.Port
	silence time.Duration
}

func (c *connection) start(d Driver) error {
	rateHz, err := c.measureRate()
	switch {
	case err != nil:
		return c.port.Explain(err, model)
	case rateHz == 0:
		return fmt.Errorf("%s: the samples arrive at no steady rate; send them from a timer, slowly enough for %d baud", c.port.Name(), c.port.Baud())
	case !isUsable(rateHz):
		return fmt.Errorf("%s: %g samples arrive a second; send %d to %d", c.port.Name(), rateHz, radar.MinFrameRateHz, MaxRateHz)
	case d.Hints.RateHz != 0 && math.Abs(rateHz/d.Hints.RateHz-1) > rateTolerance:
		return fmt.Errorf("%s: --rate is %g but %g samples arrive a second; leave --rate out, or raise the baud rate if they do not fit",
			c.port.Name(), d.Hints.RateHz, rateHz)
	}
	if err := c.settleTimes(rateHz, d.Options); err != nil {
		return fmt.Errorf("%s: %w", c.port.Name(), err)
	}
	if c.column == nil || c.counted {
		c.column, c.clock = nil, timing.NewClock(rateHz)
	}
	c.describe(d.Hints, d.Options)
	c.description.Layout += fmt.Sprintf(", %g a second, %d baud", rateHz, c.port.Baud())
	return nil
}

// measureRate tries twice, since a pause spoils one try. It uses up the samples read so far.
func (c *connection) measureRate() (rateHz float64, err error) {
	c.ahead = nil
	for try := 0; try < 2 && rateHz == 0; try++ {
		var meter timing.Meter
		for meter.SpanS() < surveyShare*c.silence.Seconds() {
			c.port.Expect(c.silence)
			r, err := c.guard.next()
			if err != nil {
				return 0, err
			}
			meter.Add(r.arrivalS, r.steps)
		}
		rateHz = math.Round(meter.RateHz()*100) / 100
	}
	return rateHz, nil
}

func (c *connection) Next(frame *radar.Frame) error {
	c.port.Expect(c.silence)
	if err := c.stream.Next(frame); err != nil {
		return c.port.Explain(err, model)
	}
	if c.clock != nil && !c.clock.Steady() {
		return fmt.Errorf("%s: %w: the samples no longer come %g times a second", c.port.Name(), uart.ErrChanged, c.rateHz)
	}
	return nil
}

func (c *connection) Close() error { return c.port.Close() }
