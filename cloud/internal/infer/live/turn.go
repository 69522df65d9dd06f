package live

import (
	"context"
	"runtime"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/pause"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// maxBatch is the most streams that share one run of a network.
	maxBatch      = 16
	yieldInterval = 20 * time.Millisecond
	// A window takes up to twice as long alone as in a full batch, so live streams wait this long for others.
	gatherTime = 100 * time.Millisecond
)

// reader is a stream's past with one model.
type reader struct {
	*derive.Stream
	runner *runner
	person string
	// regularJudgedS is when the alerts last heard of a regular rhythm; 0 if it has not been regular since.
	regularJudgedS float64
}

// job is one stream's turn.
type job struct {
	stream *stream
	device registry.Device
	steps  []derive.Step
	// reading waits for the network's answer to that many rows.
	reading *wire.Reading
	rows    int
	seconds []derive.Second
	shed    int
}

func (e *Engine) work(ctx context.Context) {
	repeat(ctx, func(ctx context.Context) bool {
		if e.IngestWaits() {
			wake(e.turnDue) // the call that woke this worker may have been for another
			return pause.For(ctx, yieldInterval)
		}
		if e.shouldGather() && !pause.For(ctx, gatherTime) {
			return false
		}
		return e.turn(ctx)
	}, e.turnDue)
}

func (e *Engine) shouldGather() bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return len(e.ready) > 0 && len(e.ready) < maxBatch && !slices.ContainsFunc(e.ready, (*stream).isBehind)
}

// turn gives a second to the stream that has waited longest, and to others of its model.
func (e *Engine) turn(ctx context.Context) (found bool) {
	runner, jobs := e.takeJobs()
	if len(jobs) == 0 {
		return false
	}
	batch := e.rowMemory.Get().(*[]float32)
	defer e.rowMemory.Put(batch)
	rows := (*batch)[:0]
	for _, j := range jobs {
		own := e.prepare(runner, j, rows[len(rows):])
		rows, j.rows = append(rows, own...), len(own)/runner.RowSize()
		runtime.Gosched() // ingest need not wait for the rest of the batch
	}
	*batch = rows
	e.finish(ctx, runner, jobs, rows)
	var results []result
	for _, j := range jobs {
		if len(j.seconds) > 0 {
			results = append(results, j.result())
		}
	}
	e.note(jobs)
	// The streams stay taken until here, which keeps the results of each in order.
	for _, r := range results {
		e.results <- r
	}
	e.release(jobs)
	return true
}

func (e *Engine) note(jobs []*job) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, j := range jobs {
		j.stream.note(j, e.Now())
	}
}

func (e *Engine) release(jobs []*job) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, j := range jobs {
		j.stream.taken = false
		e.schedule(j.stream, e.Now())
	}
}

func (e *Engine) takeJobs() (runner *runner, jobs []*job) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if len(e.ready) == 0 {
		return nil, nil
	}
	most, now := maxBatch, e.Now()
	if slices.ContainsFunc(e.ready, (*stream).isBehind) {
		// With few streams, each worker gets a share.
		most = min(maxBatch, (len(e.ready)+e.Workers-1)/e.Workers)
	}
	runner = e.ready[0].runner
	e.ready = slices.DeleteFunc(e.ready, func(s *stream) bool {
		if len(jobs) == most || s.runner != runner {
			return false
		}
		jobs = append(jobs, &job{stream: s, device: s.device, steps: s.nextSteps(now)})
		return true
	})
	if len(e.ready) > 0 {
		wake(e.turnDue)
	}
	return runner, jobs
}

// prepare gives the model all the phase, but only the last reading, whose rows it gives.
func (e *Engine) prepare(runner *runner, j *job, room []float32) []float32 {
	last := j.steps[len(j.steps)-1].Reading
	r := j.stream.reader
	person := ""
	if last != nil {
		person = series.Owner(j.device.AssignmentAt(last.Time))
	}
	if r == nil || r.runner != runner || (person != "" && r.person != "" && person != r.person) {
		r = &reader{Stream: derive.NewStream(runner.Model.Model, runner.Version()), runner: runner}
		j.stream.reader = r
	}
	for _, step := range j.steps {
		switch {
		case step.Piece != nil:
			r.Push(*step.Piece)
		case step.Reading != last:
			j.seconds, j.shed = append(j.seconds, r.Skip(*step.Reading, ReasonOverloaded)), j.shed+1
		}
	}
	if j.shed > 0 {
		e.reports.shed(runner, j.shed)
	}
	if last == nil {
		return nil
	}
	r.person, j.reading = person, last
	rows, err := r.Prepare(*last, room)
	if err != nil {
		e.fail(runner, j, err)
		return nil
	}
	return rows
}

func (e *Engine) fail(runner *runner, j *job, cause error) {
	e.reports.failed(runner, j.device.ID, cause)
	j.seconds = append(j.seconds, j.stream.reader.Skip(*j.reading, ReasonModelFailed))
	j.reading = nil
}

// finish runs the network once for all the jobs, and gives each its share of the outputs.
func (e *Engine) finish(ctx context.Context, runner *runner, jobs []*job, rows []float32) {
	outputs, runErr := e.runBatch(ctx, runner, jobs, rows)
	count := 0
	for i, j := range jobs {
		switch {
		case j.reading == nil || ctx.Err() != nil:
		case j.rows > 0 && runErr != nil:
			e.fail(runner, j, runErr)
		default:
			second, err := j.stream.reader.Finish(outputs[i])
			if err != nil {
				e.fail(runner, j, err)
				continue
			}
			j.seconds = append(j.seconds, second)
			count++
		}
	}
	e.reports.count(runner, read, count)
}
