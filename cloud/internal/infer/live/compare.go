package live

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	maxCompared = 4
	// A comparison works for this long at most, and then rests for restsPerWork times what it took.
	compareTime  = time.Second
	restsPerWork = 2
	// A comparison begins with this many readings, and with the phase that the longest window needs before them.
	compareReadingsS = 30
	forgetCompared   = time.Minute
)

// Verdict is one model's rate, or the reason for none.
type Verdict struct {
	Name         string      `json:"name"`
	HRBPM        *float64    `json:"hr_bpm,omitempty"`
	HRConfidence *float64    `json:"hr_confidence,omitempty"`
	Reason       wire.Reason `json:"reason,omitempty"`
}

// Comparison is every model on the same second.
type Comparison struct {
	Time   time.Time   `json:"time,omitzero"`
	Origin wire.Origin `json:"origin,omitempty"`
	Models []Verdict   `json:"models"`
}

// comparer runs one comparison at a time, apart from the pool. It stores nothing and raises no alert.
type comparer struct {
	mu        sync.Mutex
	restUntil time.Time
	// compared holds the one asked for last at its end.
	compared []*compared
}

// compared is one stream with every model, which goes on from request to request.
type compared struct {
	stream  series.Range
	streams []*derive.Stream
	// readAt and pushedAt are the times of the last reading and piece.
	readAt, pushedAt, askedAt time.Time
	result                    Comparison
}

// NoComparison gives every model the same reason for no rate.
func NoComparison(names []string, reason wire.Reason) Comparison {
	c := Comparison{Models: []Verdict{}}
	for _, name := range names {
		c.Models = append(c.Models, Verdict{Name: name, Reason: reason})
	}
	return c
}

func (e *Engine) noComparison(reason wire.Reason) Comparison {
	names := make([]string, len(e.Models))
	for i, m := range e.Models {
		names[i] = m.Name
	}
	return NoComparison(names, reason)
}

// Compare runs every model on the newest stored seconds of a device's present person.
// It takes a third of a core at most, and nothing while the pool sheds seconds.
func (e *Engine) Compare(ctx context.Context, device registry.Device) (Comparison, error) {
	latest := device.Latest.Reading
	isOld := e.Now().Sub(device.Latest.ReceivedAt) > rateCurrentS*time.Second
	if latest == nil || isOld || device.AssignmentAt(latest.Time).PersonID != device.Current().PersonID {
		return e.noComparison(ReasonNoData), nil
	}
	if e.isShedding() {
		return e.noComparison(ReasonOverloaded), nil
	}
	e.comparer.mu.Lock()
	defer e.comparer.mu.Unlock()
	began, c := e.Now(), e.comparedOf(device)
	if rest := e.comparer.restUntil.Sub(began); rest <= 0 || rest > restsPerWork*runTimeout {
		err := e.advance(ctx, device, c, began.Add(compareTime))
		e.comparer.restUntil = e.Now().Add(restsPerWork * e.Now().Sub(began))
		if err != nil {
			return Comparison{}, err
		}
	}
	if c.result.Time.IsZero() || latest.Time.Sub(c.result.Time) > rateCurrentS*time.Second {
		return e.noComparison(ReasonCatchingUp), nil
	}
	return c.result, nil
}

func (e *Engine) isShedding() bool {
	now := e.Now()
	return e.sum(func(s *stream) int64 {
		if s.isOverloaded(now) {
			return 1
		}
		return 0
	}) > 0
}

// comparedOf starts anew for another boot or person, and when the last request is too long ago to go on from.
func (e *Engine) comparedOf(device registry.Device) *compared {
	stream, latestAt := series.Range{Device: device.ID, Boot: device.Latest.Boot, Person: series.Owner(device.Current())}, device.Latest.Reading.Time
	var c *compared
	e.comparer.compared = slices.DeleteFunc(e.comparer.compared, func(old *compared) bool {
		if old.stream == stream && latestAt.Sub(old.readAt).Abs() <= 2*compareReadingsS*time.Second {
			c = old
		}
		return old.stream.Device == device.ID
	})
	if c == nil {
		c = &compared{stream: stream, readAt: latestAt.Add(-compareReadingsS * time.Second)}
		windowS := 0.0
		for _, m := range e.Models {
			c.streams, windowS = append(c.streams, derive.NewStream(m.Model, "")), max(windowS, m.WindowS)
		}
		c.pushedAt = c.readAt.Add(-time.Duration(windowS+1) * time.Second)
	}
	c.askedAt = e.Now()
	all := append(e.comparer.compared, c)
	e.comparer.compared = slices.Delete(all, 0, max(len(all)-maxCompared, 0))
	return c
}

// advance reads on to the device's latest reading, or until the deadline.
func (e *Engine) advance(ctx context.Context, device registry.Device, c *compared, deadline time.Time) error {
	within := c.stream
	within.From, within.To = c.readAt.Add(time.Millisecond), device.Latest.Reading.Time.Truncate(time.Millisecond).Add(time.Millisecond)
	steps, _, err := e.readPage(ctx, device.Org, within, c.pushedAt.Add(time.Millisecond))
	for _, step := range steps {
		if step.Piece != nil {
			for _, s := range c.streams {
				s.Push(*step.Piece)
			}
			c.pushedAt = step.Piece.Time.Truncate(time.Millisecond)
			continue
		}
		c.readAt, c.result = step.Reading.Time, Comparison{Time: step.Reading.Time, Origin: device.Latest.Origin}
		for i, m := range e.Models {
			c.result.Models = append(c.result.Models, e.verdict(ctx, e.models[m.Name], c.streams[i], *step.Reading))
		}
		if e.Now().After(deadline) {
			break
		}
	}
	return err
}

func (e *Engine) verdict(ctx context.Context, r *runner, s *derive.Stream, reading wire.Reading) Verdict {
	second, err := s.Read(ctx, reading, guarded{e, r})
	if err != nil {
		return Verdict{Name: r.Name, Reason: ReasonModelFailed}
	}
	rate := second.Values[0]
	if rate.HRBPM == nil && rate.Reason == "" { // as with nobody there
		rate.Reason = wire.Reason(reading.State)
	}
	return Verdict{Name: r.Name, HRBPM: rate.HRBPM, HRConfidence: rate.HRConfidence, Reason: rate.Reason}
}

// guarded is a network under the pool's limits.
type guarded struct {
	engine *Engine
	runner *runner
}

func (g guarded) Run(ctx context.Context, rows []float32) ([][]float32, error) {
	return g.engine.run(ctx, g.runner, rows)
}

// forget lets go of the phase of those that nobody watches. It never waits.
func (c *comparer) forget(now time.Time) {
	if c.mu.TryLock() {
		defer c.mu.Unlock()
		c.compared = slices.DeleteFunc(c.compared, func(old *compared) bool { return now.Sub(old.askedAt).Abs() > forgetCompared })
	}
}
