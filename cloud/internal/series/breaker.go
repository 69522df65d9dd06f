package series

import (
	"context"
	"errors"
	"net"
	"sync/atomic"

	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// errHangs is given at once, in place of another long wait.
var errHangs = errors.New("the time-series store has stopped answering")

// WithBreaker makes writes fail at once from a time-out until the store answers again.
// Ingest judges a batch after its write, so a store that hangs would hold up every alert.
func WithBreaker(store Store) Store { return &breaker{Store: store} }

type breaker struct {
	Store
	hangs, probing atomic.Bool
}

func (b *breaker) Write(ctx context.Context, org registry.Org, batch Batch) error {
	if b.hangs.Load() {
		if b.probing.CompareAndSwap(false, true) {
			go b.probe(ctx)
		}
		return errHangs
	}
	err := b.Store.Write(ctx, org, batch)
	b.hangs.Store(timedOut(err))
	return err
}

func (b *breaker) probe(ctx context.Context) {
	b.hangs.Store(timedOut(b.Ping(ctx)))
	b.probing.Store(false)
}

func timedOut(err error) bool {
	fault, ok := errors.AsType[net.Error](err)
	return ok && fault.Timeout()
}
