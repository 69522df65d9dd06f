package ti

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
)

// DataBaud is the usual speed of the port that sends frames.
const DataBaud = cfg.DefaultDataBaud

// stopLimit keeps a radar that no longer answers from holding up Close.
const stopLimit = 2 * time.Second

// Driver reaches a TI radar over its two serial ports.
type Driver struct {
	// CLI may be nil. Without it, or without Config, the driver only listens to a radar that is already running.
	CLI, Data line.Opener
	// Config is the text of a .cfg file.
	Config string
	// Baud is the data port's. 0 is what Config sets, or else DataBaud.
	Baud int
	// Silence is how long the radar may send no intact frame, and Answer how long it may take over a command. 0 is 5 s.
	Silence, Answer time.Duration
}

var _ radar.Driver = Driver{}

// Connect sends the configuration and waits for the first frames.
func (d Driver) Connect(ctx context.Context) (radar.Connection, error) {
	given, err := newSetup(radar.Hints{Config: d.Config})
	if err != nil {
		return nil, err
	}
	baud := cmp.Or(d.Baud, DataBaud)
	if given.config != nil {
		baud = cmp.Or(d.Baud, given.config.DataBaud)
	}
	data, err := d.Data(baud)
	if err != nil {
		return nil, fmt.Errorf("the radar's data port: %w", err)
	}
	c := &connection{data: &dataPort{Line: data, baud: baud, patience: cmp.Or(d.Silence, defaultPatience)}}
	keep := context.AfterFunc(ctx, func() { _ = data.Close() })
	err = c.start(ctx, d, given)
	if !keep() {
		err = ctx.Err()
	}
	if err != nil {
		_ = c.Close() // the first fault is the one to tell
		return nil, err
	}
	return c, nil
}

type connection struct {
	*stream
	data *dataPort
	// cli has no port while only listening.
	cli console
	// mustStop is false for firmware that could not be started again without a reset.
	mustStop bool
	closing  sync.Once
}

func (c *connection) start(ctx context.Context, d Driver, given setup) error {
	oncePerBoot := given.config != nil && given.config.Firmware == cfg.TrackerVitals
	c.data.cure = "give --radar-cfg and the CLI port, so that the radar is started (see 'farpulse-edge profiles')"
	adopted := d.CLI == nil || given.config == nil
	if !adopted && oncePerBoot {
		p, err := c.data.listen(c.data.patience / 5)
		adopted = err == nil && (len(p.tlvs) == 0 || isTracker(p))
	}
	if !adopted {
		if err := c.configure(ctx, d, given.config.Commands); err != nil {
			return err
		}
		c.mustStop = !oncePerBoot
	}
	c.stream = newStream(c.data)
	if err := c.open(given); err != nil {
		return err
	}
	if adopted && c.description.Profile.Kind == radar.KindRates {
		// Its frame period is unknown, and its headers hold no clock.
		began := time.Now()
		c.opening, c.arrivalS = nil, func() float64 { return time.Since(began).Seconds() }
		c.description.Notes = []string{"the radar was already running, and keeps the configuration that it has; reset the board to give it another"}
	}
	return nil
}

func (c *connection) configure(ctx context.Context, d Driver, commands []cfg.Command) error {
	port, err := d.CLI(CLIBaud)
	if err != nil {
		return fmt.Errorf("the radar's CLI port: %w", err)
	}
	c.cli = console{port, cmp.Or(d.Answer, defaultPatience)}
	if err := c.cli.configure(ctx, commands); err != nil {
		return err
	}
	c.data.cure = "the radar took its configuration, so check that this is the data port (the second of the two), see 'farpulse-edge check-cfg', and reset the board"
	return c.data.SetBaud(c.data.baud) // drops the frames of an earlier run
}

// open gives each of the first frames the time that any later one has.
func (c *connection) open(given setup) error {
	for {
		before := len(c.opening)
		c.data.expect()
		err := c.readOpening(given)
		if err == nil {
			c.opening = sinceLastRestart(c.opening)
			return c.begin(given)
		}
		if isSlow := errors.Is(err, line.ErrGarbled) && len(c.opening) > before; !isSlow {
			return err
		}
	}
}

// sinceLastRestart drops the frames of an earlier run that a USB bridge still held.
func sinceLastRestart(packets []packet) []packet {
	for i := len(packets) - 1; i > 0; i-- {
		if packets[i].number < packets[i-1].number {
			return packets[i:]
		}
	}
	return packets
}

func (c *connection) Next(frame *radar.Frame) error {
	c.data.expect()
	return c.stream.Next(frame)
}

func (c *connection) Close() (err error) {
	c.closing.Do(func() {
		err = c.data.Close()
		if c.mustStop {
			ctx, cancel := context.WithTimeout(context.Background(), min(c.cli.patience, stopLimit))
			defer cancel()
			_ = c.cli.stop(ctx) // it may be unplugged, and the next Connect stops it anyway
		}
		if c.cli.port != nil {
			err = errors.Join(err, c.cli.port.Close())
		}
	})
	return err
}

// dataPort is a reader that fails when a frame is overdue.
type dataPort struct {
	line.Line
	baud     int
	patience time.Duration
	// cure ends the message about a silent port.
	cure string

	limit              time.Duration
	deadline, lastByte time.Time
}

// expect starts the wait for a frame.
func (d *dataPort) expect() { d.expectWithin(d.patience) }

func (d *dataPort) expectWithin(limit time.Duration) {
	d.limit, d.deadline = limit, time.Now().Add(limit)
}

// listen gives the first packet of a radar that is sending.
func (d *dataPort) listen(limit time.Duration) (packet, error) {
	d.expectWithin(limit)
	return (&framer{input: d, counters: &radar.Counters{}}).next()
}

func (d *dataPort) Read(buffer []byte) (int, error) {
	for time.Now().Before(d.deadline) {
		if err := d.SetReadTimeout(poll); err != nil {
			return 0, fmt.Errorf("the radar's data port: %w", err)
		}
		switch n, err := d.Line.Read(buffer); {
		case n > 0:
			d.lastByte = time.Now()
			return n, nil
		case err != nil && !errors.Is(err, line.ErrSilent):
			return 0, fmt.Errorf("the radar's data port: %w", err)
		}
	}
	if d.deadline.Sub(d.lastByte) > d.limit/2 {
		return 0, line.Faultf(line.ErrSilent, "no frame came from the TI radar on %s for %v; %s", d.Name(), d.limit, d.cure)
	}
	return 0, line.Faultf(line.ErrGarbled, "%s sends bytes, but no intact frame of a TI radar at %d baud for %v; check the baud rate and the model",
		d.Name(), d.baud, d.limit)
}
