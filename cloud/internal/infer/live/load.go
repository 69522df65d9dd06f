package live

import (
	"context"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	pageReadings = 60
	// An edge sends one piece a second, and more only around gaps.
	pagePieces = 8 * pageReadings
	// firstPieceLead is how long before its first reading a stream's phase is looked for.
	firstPieceLead = 2 * time.Second
	storeRetry     = 5 * time.Second
)

// load fills the queue of one stream from its backlog.
func (e *Engine) load(ctx context.Context) (found bool) {
	e.mu.Lock()
	if len(e.toLoad) == 0 {
		e.mu.Unlock()
		return false
	}
	s := e.toLoad[0]
	e.toLoad[0], e.toLoad = nil, e.toLoad[1:]
	if now := e.Now(); !s.canLoad(now) { // a gap has opened since it got in line
		s.taken = false
		e.schedule(s, now)
		e.mu.Unlock()
		return true
	}
	org, phaseFrom := s.device.Org, s.queuedPieceAt.Truncate(time.Millisecond)
	within := series.Range{Device: s.device.ID, Boot: s.boot, From: s.backlog.first, To: s.backlog.last.Add(time.Millisecond)}
	e.mu.Unlock()

	if phaseFrom.IsZero() {
		phaseFrom = within.From.Add(-firstPieceLead)
	}
	steps, until, err := e.readPage(ctx, org, within, phaseFrom)
	if err != nil && ctx.Err() == nil {
		e.reports.unloaded(err)
	}

	e.mu.Lock()
	defer e.mu.Unlock()
	now := e.Now()
	if err != nil {
		s.missing, s.waitUntil = 0, now.Add(storeRetry)
	} else {
		s.enqueue(steps)
		if s.backlog.first = until; until.After(s.backlog.last) {
			s.backlog = span{}
		}
	}
	s.taken = false
	e.schedule(s, now)
	return true
}

// readPage gives the first steps of a range, and the time from which the rest follows.
func (e *Engine) readPage(ctx context.Context, org registry.Org, within series.Range, phaseFrom time.Time) ([]derive.Step, time.Time, error) {
	stored, err := e.Series.FirstReadings(ctx, org, within, pageReadings)
	if len(stored) == pageReadings {
		within.To = stored[pageReadings-1].Time.Add(time.Millisecond)
	}
	if err != nil || len(stored) == 0 {
		return nil, within.To, err
	}
	within.From = phaseFrom
	pieces, err := e.Series.LastPhase(ctx, org, within, pagePieces)
	readings, phase := make([]wire.Reading, len(stored)), make([]wire.Phase, len(pieces))
	for i, reading := range stored {
		readings[i] = reading.Reading
	}
	for i, piece := range pieces {
		phase[i] = piece.Phase
	}
	return derive.Steps(readings, phase), within.To, err
}
