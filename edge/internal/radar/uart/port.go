// Package uart holds what the drivers of radar modules share: a port that gives
// up on a radar in time, and a scanner that finds frames among other bytes.
package uart

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
)

const (
	// DefaultSilence is how long a radar may go without an intact frame.
	DefaultSilence = 5 * time.Second
	// ProbeTime is how long a probe listens.
	ProbeTime = 1400 * time.Millisecond

	pollTime = 50 * time.Millisecond
)

var (
	// ErrOverdue is what Read returns once the time given to Expect has passed.
	ErrOverdue = errors.New("nothing usable arrived in time")
	// ErrChanged means that a working radar no longer fits its profile. A new connection cures it.
	ErrChanged = errors.New("the radar's output has changed")
)

// Port reads a line against a deadline, and notes when bytes arrive.
type Port struct {
	line.Line
	// cancelled is the Err of the context, for as long as one applies.
	cancelled func() error
	now       func() time.Time
	baud      int

	origin, arrival, deadline time.Time
	patience                  time.Duration
	babbling                  bool

	reminder     []byte
	remindPeriod time.Duration
	remindAt     time.Time
}

var _ radar.TimedReader = (*Port)(nil)

// Attach reads a line that stays the caller's, until ctx ends. A nil clock is the real one.
func Attach(ctx context.Context, l line.Line, now func() time.Time) (*Port, error) {
	if now == nil {
		now = time.Now
	}
	return &Port{Line: l, cancelled: ctx.Err, now: now, origin: now()}, l.SetReadTimeout(pollTime)
}

// Connect opens a line and has start set the radar up. The context bounds only
// that; the line is closed if it fails.
func Connect(ctx context.Context, open line.Opener, baud int, now func() time.Time,
	start func(*Port) (radar.Connection, error),
) (radar.Connection, error) {
	l, err := open(baud)
	if err != nil {
		return nil, err
	}
	port, err := Attach(ctx, l, now)
	var connection radar.Connection
	if err == nil {
		port.baud = baud
		connection, err = start(port)
	}
	if err != nil {
		_ = l.Close() // the first error says more
		return nil, err
	}
	port.cancelled = func() error { return nil }
	return connection, nil
}

// Baud is the line's rate; 0 for an attached line.
func (p *Port) Baud() int { return p.baud }

// SetBaud also drops the input that is waiting.
func (p *Port) SetBaud(baud int) error {
	p.baud = baud
	return p.Line.SetBaud(baud)
}

// Expect lets Read go on for this long from now.
func (p *Port) Expect(within time.Duration) {
	p.patience, p.deadline = within, p.now().Add(within)
}

// Remind has Read send a message now and at each period. A nil message ends that.
func (p *Port) Remind(message []byte, period time.Duration) {
	p.reminder, p.remindPeriod = message, period
}

// Read waits for bytes until the deadline.
func (p *Port) Read(buffer []byte) (int, error) {
	for {
		if err := p.cancelled(); err != nil {
			return 0, err
		}
		now := p.now()
		if !now.Before(p.deadline) {
			p.babbling = p.arrival.After(p.deadline.Add(-p.patience / 2))
			return 0, ErrOverdue
		}
		if p.reminder != nil && !now.Before(p.remindAt) {
			p.remindAt = now.Add(p.remindPeriod)
			if _, err := p.Write(p.reminder); err != nil {
				return 0, err
			}
		}
		n, err := p.Line.Read(buffer)
		if n > 0 {
			p.arrival = p.now()
			return n, nil
		}
		if err != nil && !errors.Is(err, line.ErrSilent) {
			return 0, err
		}
	}
}

// Pause lets time pass, and drops what arrives meanwhile.
func (p *Port) Pause(length time.Duration) error {
	p.Expect(length)
	for dropped := make([]byte, 1024); ; {
		if _, err := p.Read(dropped); errors.Is(err, ErrOverdue) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// ArrivalS is the time of the bytes last read, from when the port was opened.
func (p *Port) ArrivalS() float64 { return max(0, p.arrival.Sub(p.origin).Seconds()) }

// Babbling tells whether bytes were still coming in the latter half of the last wait that ran out.
func (p *Port) Babbling() bool { return p.babbling }

// Explain turns ErrOverdue into the reason why no frame of the model came.
func (p *Port) Explain(err error, model string) error {
	if !errors.Is(err, ErrOverdue) {
		return err
	}
	return p.unheard(p.Babbling(), model, []int{p.baud})
}

// Find tries each baud rate until listen gives something other than ErrOverdue.
func (p *Port) Find(model string, bauds []int, listen func() error) error {
	babbling := false
	for i, baud := range bauds {
		if err := p.SetBaud(baud); err != nil && i == 0 {
			return err
		} else if err != nil {
			return fmt.Errorf("%w; and %w", p.unheard(babbling, model, bauds[:i]), err)
		}
		if err := listen(); !errors.Is(err, ErrOverdue) {
			return err
		}
		babbling = babbling || p.Babbling()
	}
	return p.unheard(babbling, model, bauds)
}

func (p *Port) unheard(babbling bool, model string, bauds []int) error {
	rates := fmt.Sprint(bauds[0])
	for _, baud := range bauds[1:] {
		rates += fmt.Sprintf(" or %d", baud)
	}
	if babbling {
		return fmt.Errorf("%s: %w of %s at %s baud; check the model and --baud, or let 'farpulse-edge doctor' find them",
			p.Name(), line.ErrGarbled, model, rates)
	}
	return fmt.Errorf("%s: %w from %s at %s baud; check its power, and that its TX is wired to RX", p.Name(), line.ErrSilent, model, rates)
}

// Silence gives a driver's setting, or the default for 0.
func Silence(setting time.Duration) time.Duration { return cmp.Or(setting, DefaultSilence) }

// Choose gives the baud rates to try: the setting, or the usual ones for 0.
func Choose(setting int, usual []int) []int {
	if setting != 0 {
		return []int{setting}
	}
	return usual
}
