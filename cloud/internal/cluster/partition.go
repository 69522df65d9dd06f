package cluster

import (
	"context"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/farpulse/farpulse/cloud/internal/pause"
)

const (
	// Each pull renews the pin, so several must fit in a lapse.
	pullExpiry   = time.Second
	pullMessages = 2048
)

// partition is one worker's end of a consumer. JetStream gives its messages to one of the workers that
// pull, and to another once that one has stopped for a lapse.
type partition struct {
	js     jetstream.JetStream
	number int
	// take is given the last token of a message's subject.
	take func(token string, payload []byte)

	// These are looked up once, so that a takeover need not wait for JetStream's API.
	stream   jetstream.Stream
	consumer jetstream.Consumer

	wanted atomic.Bool
	wake   chan struct{}
	// heard is nil until the present pull has brought a message.
	heard atomic.Pointer[time.Time]
}

// held gives how long ago the last message came, if this worker has the pin.
func (p *partition) held() (age time.Duration, held bool) {
	heard := p.heard.Load()
	if heard == nil || !p.wanted.Load() {
		return 0, false
	}
	return time.Since(*heard), time.Since(*heard) <= lapse
}

func (p *partition) want(wanted bool) {
	if p.wanted.Swap(wanted) != wanted {
		wake(p.wake)
	}
}

func wake(sleeper chan<- struct{}) {
	select {
	case sleeper <- struct{}{}:
	default:
	}
}

// run pulls whenever the partition is wanted, until ctx ends.
func (p *partition) run(ctx context.Context, complain func(error)) {
	for ctx.Err() == nil {
		if !p.wanted.Load() {
			select {
			case <-ctx.Done():
			case <-p.wake:
			}
		} else if err := p.pull(ctx); err != nil && ctx.Err() == nil {
			complain(err)
			pause.For(ctx, retryInterval)
		}
	}
}

func (p *partition) pull(ctx context.Context) error {
	if err := p.find(ctx); err != nil {
		return err
	}
	defer p.heard.Store(nil)
	pulling, err := p.consumer.Consume(func(m jetstream.Msg) {
		subject := m.Subject()
		p.take(subject[strings.LastIndexByte(subject, '.')+1:], m.Data())
		p.heard.Store(new(time.Now()))
	}, jetstream.PullPriorityGroup(priorityGroup), jetstream.PullExpiry(pullExpiry), jetstream.PullMaxMessages(pullMessages))
	if err != nil {
		return err
	}
	defer pulling.Stop()
	for closed := pulling.Closed(); p.wanted.Load() && ctx.Err() == nil; {
		select {
		case <-closed:
			return jetstream.ErrConsumerDeleted
		case <-ctx.Done():
		case <-p.wake:
		}
	}
	p.handOver(context.WithoutCancel(ctx), pulling)
	return nil
}

func (p *partition) find(ctx context.Context) (err error) {
	if p.consumer != nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	if p.stream, err = p.js.Stream(ctx, streamName(p.number)); err == nil {
		p.consumer, err = p.stream.Consumer(ctx, consumerName)
	}
	return err
}

// handOver takes what is already under way, and spares the next worker the wait for the pin to lapse.
func (p *partition) handOver(ctx context.Context, pulling jetstream.ConsumeContext) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	closed := pulling.Closed()
	pulling.Drain()
	select {
	case <-closed:
	case <-ctx.Done():
	}
	if heard := p.heard.Load(); heard != nil && time.Since(*heard) <= lapse {
		_ = p.stream.UnpinConsumer(ctx, consumerName, priorityGroup) // or else it lapses
	}
}
