// Package pause waits in a loop that a context ends.
package pause

import (
	"context"
	"time"
)

// For waits, and reports whether the loop should go on.
func For(ctx context.Context, wait time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(wait):
	}
	return ctx.Err() == nil
}
