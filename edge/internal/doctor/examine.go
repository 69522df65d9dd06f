// Package doctor finds the radars on a computer's ports, and helps to aim one.
package doctor

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar/cw"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/seeed"
	"github.com/farpulse/farpulse/edge/internal/radar/ti"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru"
)

const (
	// The quietest module, an MR60BHA1, sends once a second.
	listenFor = 1200 * time.Millisecond
	// Opening its port resets an Arduino, which then starts within this time.
	startWithin   = 2500 * time.Millisecond
	maxHeardBytes = 256 << 10
)

// Finding is what is on one port.
type Finding struct {
	Port line.Port
	// Family is a value of --radar; empty if no radar was found.
	Family string
	ti.Identity
	Baud int
	// Encoding is set for a CW radar's binary samples.
	Encoding cw.Encoding
	// Sending means that the port sent unasked, be it frames or not.
	Sending bool
	Err     error
}

type family struct {
	name  string
	bauds []int
	// answers tells a radar that may be silent until it is asked.
	answers  bool
	identify func(context.Context, line.Line) (ti.Identity, bool)
	// recognise is for a family that can be named only by its answer, so that it is asked although it sends.
	recognise func(heard []byte) bool
}

// families has TI first, whose prompt would choke on the others' binary questions, and CW last, whose text has no checksum.
func families() []family {
	named := func(probe func(context.Context, line.Line) (string, bool)) func(context.Context, line.Line) (ti.Identity, bool) {
		return func(ctx context.Context, l line.Line) (ti.Identity, bool) {
			model, ok := probe(ctx, l)
			return ti.Identity{Model: model}, ok
		}
	}
	return []family{
		{"ti", []int{ti.CLIBaud, ti.DataBaud, 1250000}, true, ti.Identify, nil},
		{"seeed", seeed.Bauds(), true, named(seeed.Probe), nil},
		{"xethru", xethru.Bauds(), true, named(xethru.Probe), xethru.Recognise},
		{"cw", cw.Bauds(), false, named(cw.Probe), nil},
	}
}

// Examiner looks for radars. It listens first, and asks only a port that is silent: nothing
// is ever sent to a device that is busy sending something else.
type Examiner struct {
	Open func(path string, baud int) (line.Line, error)
	// Baud is the only rate to try; 0 for all the usual ones.
	Baud int
}

// Examine looks at all the ports at once.
func (e Examiner) Examine(ctx context.Context, ports []line.Port) []Finding {
	findings := make([]Finding, len(ports))
	var all sync.WaitGroup
	for i, port := range ports {
		findings[i].Port = port
		all.Go(func() { findings[i].Err = e.examine(ctx, &findings[i]) })
	}
	all.Wait()
	return findings
}

func (e Examiner) examine(ctx context.Context, found *Finding) error {
	bauds := e.bauds(families()...)
	l, err := e.Open(found.Port.Path, bauds[0])
	if err != nil {
		return err
	}
	defer func() { _ = l.Close() }() // what was found stands
	guess := *found
	for _, baud := range bauds {
		if l.SetBaud(baud) != nil {
			continue // beyond this adapter
		}
		heard, err := listen(ctx, l)
		if err != nil {
			return err
		}
		// At a wrong rate a sender still gives rubbish, so silence holds for every rate.
		if found.Sending = len(heard) > 0; !found.Sending {
			return e.ask(ctx, l, found)
		}
		for _, f := range families() {
			var probed line.Line = overheard{Reader: bytes.NewReader(heard), name: l.Name()}
			if f.recognise != nil && f.recognise(heard) {
				probed = l
			}
			if found.tryAs(ctx, f, probed, baud) {
				return nil
			}
		}
		if encoding, ok := cw.GuessBinary(heard); ok && guess.Family == "" {
			guess.Family, guess.Encoding, guess.Baud = "cw", encoding, baud
			guess.Model = fmt.Sprintf("probably a CW radar's I and Q as %s", encoding)
		}
	}
	// Such samples have no mark of their own, so they count only when no rate has given anything else.
	guess.Sending = found.Sending
	*found = guess
	return nil
}

func (e Examiner) ask(ctx context.Context, l line.Line, found *Finding) error {
	for _, f := range families() {
		for _, baud := range e.bauds(f) {
			if f.answers && ctx.Err() == nil && l.SetBaud(baud) == nil && found.tryAs(ctx, f, l, baud) {
				return nil
			}
		}
	}
	return ctx.Err()
}

func (e Examiner) bauds(of ...family) (bauds []int) {
	if e.Baud != 0 {
		return []int{e.Baud}
	}
	for _, f := range of {
		for _, baud := range f.bauds {
			if !slices.Contains(bauds, baud) {
				bauds = append(bauds, baud)
			}
		}
	}
	return bauds
}

func (found *Finding) tryAs(ctx context.Context, f family, l line.Line, baud int) bool {
	identity, ok := f.identify(ctx, l)
	if ok {
		found.Family, found.Identity, found.Baud = f.name, identity, baud
	}
	return ok
}

func listen(ctx context.Context, l line.Line) (heard []byte, _ error) {
	if err := l.SetReadTimeout(listenFor / 12); err != nil {
		return nil, err
	}
	buffer := make([]byte, 4096)
	for until := time.Now().Add(startWithin); time.Now().Before(until) && len(heard) < maxHeardBytes && ctx.Err() == nil; {
		n, err := l.Read(buffer)
		if err != nil && !errors.Is(err, line.ErrSilent) {
			return nil, err
		}
		if len(heard) == 0 && n > 0 {
			until = time.Now().Add(listenFor)
		}
		heard = append(heard, buffer[:n]...)
	}
	return heard, ctx.Err()
}

// overheard gives a probe the bytes that were heard, and keeps its questions from the port.
type overheard struct {
	*bytes.Reader
	name string
}

func (o overheard) Name() string                     { return o.name }
func (overheard) Write(data []byte) (int, error)     { return len(data), nil }
func (overheard) SetBaud(int) error                  { return nil }
func (overheard) SetReadTimeout(time.Duration) error { return nil }
func (overheard) Close() error                       { return nil }
