package dca1000

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/ti"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
)

const (
	defaultPatience = 5 * time.Second
	// Someone else who starts the radar is given this many times the patience.
	strangerPatience = 3
	// stopWithin bounds the last word to a radar that may be gone.
	stopWithin = time.Second
)

// Driver records from a DCA1000EVM. It has not been run on hardware.
type Driver struct {
	// Card is the card's IPv4 address, as IP or IP:PORT. It has no default.
	Card string
	// Listen is where the card sends its replies, as IP, IP:PORT or :PORT.
	// The default is the address that leads to the card, and DefaultCommandPort.
	Listen string
	// DataPort is where it sends samples, on the same address. 0 is DefaultDataPort.
	DataPort int
	// Config is the text of the radar's .cfg file.
	Config string
	// CLI opens the radar's command port. Without it, another program must start the radar.
	CLI     line.Opener
	Options Options
	// Patience is how long the card may leave a command unanswered, or send no whole frame. 0 is 5 s.
	Patience time.Duration
	// Open is nil for [OpenUDP].
	Open func(netip.AddrPort) (Socket, error)
}

var _ radar.Driver = Driver{}

// Validate checks the settings, and sends nothing.
func (d Driver) Validate() error {
	_, _, err := d.settings()
	return err
}

func (d Driver) settings() (addresses, format, error) {
	a, err := d.addresses()
	if err != nil {
		return a, format{}, err
	}
	if d.Config == "" {
		return a, format{}, errors.New("a DCA1000 needs " + configFlag)
	}
	f, err := statedFormat(d.Config, d.Options)
	if err != nil {
		return a, f, err
	}
	if d.CLI != nil && f.Firmware != cfg.Other && !f.LVDS {
		return a, f, errors.New("--radar-cfg: it sends no samples to the card; add lvdsStreamCfg -1 0 1 0 before sensorStart")
	}
	if err := newDecoder(f).profile().Validate(); err != nil {
		return a, f, fmt.Errorf("--radar-cfg: %w", err)
	}
	return a, f, nil
}

// Identify gives the version of the card's FPGA. It sends only a ping and that question, and needs no Config.
func (d Driver) Identify(ctx context.Context) (version string, _ error) {
	a, err := d.addresses()
	if err != nil {
		return "", err
	}
	card, err := openCard(a, cmp.Or(d.Patience, defaultPatience))
	if err != nil {
		return "", err
	}
	version, err = card.greet(ctx)
	return version, errors.Join(err, card.close())
}

// Connect sets the card up, then starts the radar, and returns with the first whole frame.
func (d Driver) Connect(ctx context.Context) (radar.Connection, error) {
	a, f, err := d.settings()
	if err != nil {
		return nil, err
	}
	card, err := openCard(a, cmp.Or(d.Patience, defaultPatience))
	if err != nil {
		return nil, err
	}
	c := &connection{feed: feed{card: card}, closeCard: sync.OnceValue(card.close)}
	if err := c.start(ctx, d, f); err != nil {
		_ = c.Close() // the first fault is the one to tell
		return nil, cmp.Or(ctx.Err(), err)
	}
	return c, nil
}

type connection struct {
	*stream
	feed feed
	// cli is nil if another program runs the radar.
	cli       line.Line
	closeCLI  sync.Once
	closeCard func() error
}

func (c *connection) start(ctx context.Context, d Driver, f format) error {
	card := c.feed.card
	version, err := card.greet(ctx)
	if err != nil {
		return err
	}
	// The radar must be still until the card records, so that byte 0 begins a frame.
	if err := c.stopRadar(ctx, d.CLI); err != nil {
		return err
	}
	if err := card.record(ctx, f); err != nil {
		return err
	}
	if c.cli == nil {
		c.feed.advice = "start the radar now, or give its CLI port so that Farpulse does"
		c.feed.expectFrame(strangerPatience * card.patience)
	} else {
		if err := ti.Configure(ctx, c.cli, d.Config); err != nil {
			return err
		}
		c.feed.advice = "check the ribbon cable to the radar, the firewall, and that the radar's firmware streams over LVDS"
		c.feed.expectFrame(card.patience)
	}
	defer context.AfterFunc(ctx, func() { _ = c.closeCard() })() // Close reports its error
	if c.stream, err = newStream("dca1000", newSequencer(&c.feed, f, &c.feed.counters), &c.feed.counters, f, d.Options); err != nil {
		return err
	}
	c.description.Layout += ", " + version
	return ctx.Err()
}

func (c *connection) stopRadar(ctx context.Context, open line.Opener) error {
	if open == nil {
		return nil
	}
	cli, err := open(ti.CLIBaud)
	if err != nil {
		return err
	}
	if err := ti.Stop(ctx, cli); err != nil {
		_ = cli.Close() // the first fault is the one to tell
		return err
	}
	c.cli = cli
	return nil
}

func (c *connection) Next(frame *radar.Frame) error {
	c.feed.expectFrame(c.feed.card.patience)
	return c.stream.Next(frame)
}

// Close stops the card, and the radar if it was started here.
func (c *connection) Close() error {
	err := c.closeCard()
	c.closeCLI.Do(func() {
		if c.cli == nil {
			return
		}
		ctx, cancel := context.WithTimeout(context.Background(), stopWithin)
		defer cancel()
		_ = ti.Stop(ctx, c.cli) // it may be unplugged
		err = errors.Join(err, c.cli.Close())
	})
	return err
}
