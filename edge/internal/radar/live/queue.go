package live

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

const (
	maxQueuedFrames = 1 << 15
	maxQueuedBytes  = 32 << 20
	roomForEvents   = 256
)

// queue lets the port be read while the measuring is held up, as by a slow disk.
type queue struct {
	frames chan *radar.Frame
	bytes  atomic.Int64
}

func newQueue() *queue { return &queue{frames: make(chan *radar.Frame, maxQueuedFrames+roomForEvents)} }

func sizeOf(frame *radar.Frame) int64 {
	return int64(16*len(frame.IQ) + 8*len(frame.RF) + 8*len(frame.Claim.Wave))
}

// offer never waits. It reports false if there is no room.
func (q *queue) offer(frame *radar.Frame) bool {
	if len(q.frames) >= maxQueuedFrames || q.bytes.Load()+sizeOf(frame) > maxQueuedBytes {
		return false
	}
	q.bytes.Add(sizeOf(frame))
	q.frames <- frame
	return true
}

// tell never drops, since an event gives the frames after it their meaning.
func (q *queue) tell(ctx context.Context, timeS float64, event radar.Event) {
	select {
	case q.frames <- &radar.Frame{TimeS: timeS, Event: &event}:
	case <-ctx.Done():
	}
}

// take gives nil if the queue stays empty for that long, or the context ends.
func (q *queue) take(ctx context.Context, patience time.Duration) (frame *radar.Frame) {
	select {
	case frame = <-q.frames:
	default:
		select {
		case frame = <-q.frames:
		case <-ctx.Done():
			return nil
		case <-time.After(patience):
			return nil
		}
	}
	q.bytes.Add(-sizeOf(frame))
	return frame
}
