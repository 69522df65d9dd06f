package live

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/alert"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm"
	"github.com/farpulse/farpulse/cloud/internal/pause"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// Workers wait while this many results do, so a slow store makes backlog and not garbage.
	maxWaitingResults = 4096
	// writeInterval lets results gather, since each write waits for the disk.
	writeInterval = 200 * time.Millisecond
	writeAttempts = 12
	lastWriteTime = 2 * time.Second
	// Each verdict that the alerts hear is a commit, and a regular rhythm is no news.
	regularJudgedEveryS = 300
)

// result is what a turn leaves to be stored and judged.
type result struct {
	stream      *stream
	org         registry.Org
	values      []series.Value
	verdicts    []alert.Rhythm
	variability []alert.Variability
}

func (j *job) result() result {
	s := j.stream
	r := result{stream: s, org: j.device.Org}
	for _, second := range j.seconds {
		reading := second.Reading
		for _, value := range second.Values {
			at := reading.Time.Add(time.Duration(math.Round(1000*(value.TimeS-float64(reading.TimeS)))) * time.Millisecond)
			person := j.device.AssignmentAt(at)
			source := series.Source{Device: j.device.ID, Person: series.Owner(person), Boot: s.boot, Origin: s.origin}
			if !person.Erased && (value.Kind != derive.Rates || isWorthStoring(second)) {
				r.values = append(r.values, series.Value{Source: source, Time: at, Value: value})
			}
			if value.RMSSDMS != nil && j.device.Setting == registry.Vehicle {
				r.variability = append(r.variability, alert.Variability{Device: j.device, Boot: s.boot, TimeS: reading.TimeS, RMSSDMS: *value.RMSSDMS})
			}
		}
		if s.reader.isNews(second.Verdict) {
			r.verdicts = append(r.verdicts, alert.Rhythm{Device: j.device, Boot: s.boot, Origin: s.origin, Verdict: second.Verdict, At: reading.Time})
		}
	}
	return r
}

// isWorthStoring is false where a row would only repeat the edge's reading.
func isWorthStoring(second derive.Second) bool {
	state := second.Reading.State
	return state != wire.StateAbsent && state != wire.StateFault && second.Answer.Reason != model.ReasonNoPhase
}

func (r *reader) isNews(verdict rhythm.Verdict) bool {
	switch {
	case !verdict.Lasting:
		return false
	case verdict.Finding != rhythm.Regular:
		r.regularJudgedS = 0
	case r.regularJudgedS > 0 && verdict.ToS-r.regularJudgedS < regularJudgedEveryS:
		return false
	default:
		r.regularJudgedS = verdict.ToS
	}
	return true
}

// write stores results until their channel is closed.
func (e *Engine) write(ctx context.Context) {
	lingering, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(lastWriteTime, cancel) })()
	for first := range e.results {
		e.flush(lingering, append([]result{first}, e.waitingResults()...))
		if len(e.results) < maxWaitingResults/4 {
			pause.For(ctx, writeInterval)
		}
	}
}

func (e *Engine) waitingResults() (results []result) {
	for range len(e.results) {
		results = append(results, <-e.results)
	}
	return results
}

// flush judges first: an alert must not wait for the store.
func (e *Engine) flush(ctx context.Context, results []result) {
	byOrg, streams := map[registry.Org][]series.Value{}, map[*stream]bool{}
	for _, r := range results {
		byOrg[r.org], streams[r.stream] = append(byOrg[r.org], r.values...), true
		for _, verdict := range r.verdicts {
			if err := e.JudgeRhythm(ctx, verdict); err != nil {
				e.reports.unjudged(err)
			}
		}
		for _, v := range r.variability {
			if err := e.NoteVariability(ctx, v); err != nil {
				e.reports.unjudged(err)
			}
		}
	}
	for org, values := range byOrg {
		if len(values) > 0 {
			e.store(ctx, org, values)
		}
	}
	for s := range streams {
		e.announce(s)
	}
}

// store gives up in the end, since values that the store refuses must not hold back the rest for ever.
func (e *Engine) store(ctx context.Context, org registry.Org, values []series.Value) {
	for attempt := 1; ; attempt++ {
		err := e.Series.WriteValues(ctx, org, values)
		switch {
		case err == nil:
			return
		case errors.Is(err, series.ErrTooOld) && len(values) > 1:
			for half := range slices.Chunk(values, (len(values)+1)/2) {
				e.store(ctx, org, half)
			}
			return
		case errors.Is(err, series.ErrTooOld) || attempt == writeAttempts || !pause.For(ctx, storeRetry):
			e.reports.unstored(len(values), err)
			return
		}
	}
}
