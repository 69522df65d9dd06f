package live

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"
)

const (
	// A network that takes this long is stopped and rests, so that it cannot hold the pool.
	runTimeout = 10 * time.Second
	restFor    = time.Minute
)

var errTooSlow = errors.New("its network was stopped after " + runTimeout.String() + ", and rests for " + restFor.String())

// runner is a model with what the pool has learnt of it.
type runner struct {
	Model
	restUntil atomic.Pointer[time.Time]
}

// runBatch runs the network on the rows of several streams at once, and gives the outputs of each: nil for one with no rows.
func (e *Engine) runBatch(ctx context.Context, r *runner, jobs []*job, rows []float32) (shares [][][]float32, err error) {
	shares = make([][][]float32, len(jobs))
	if len(rows) == 0 {
		return shares, nil
	}
	outputs, err := e.run(ctx, r, rows)
	if err != nil {
		return shares, err
	}
	count := len(rows) / r.RowSize()
	for _, output := range outputs {
		perRow := len(output) / count
		for i, j := range jobs {
			if own := j.rows * perRow; j.rows > 0 {
				shares[i], output = append(shares[i], output[:own:own]), output[own:]
			}
		}
	}
	return shares, nil
}

func (e *Engine) run(ctx context.Context, r *runner, rows []float32) (outputs [][]float32, err error) {
	started := e.Now()
	if until := r.restUntil.Load(); until != nil && started.Before(*until) {
		return nil, errTooSlow
	}
	ctx, cancel := context.WithTimeout(ctx, runTimeout)
	defer cancel()
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("its network panicked: %v", cause)
		}
		e.reports.ran(r, e.Now().Sub(started))
	}()
	if outputs, err = r.Network.Run(ctx, rows); errors.Is(err, context.DeadlineExceeded) {
		r.restUntil.Store(new(e.Now().Add(restFor)))
		return nil, errTooSlow
	}
	return outputs, err
}
