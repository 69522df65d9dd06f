// Package ingest verifies, validates, stores, judges and then acknowledges what
// devices publish. Every step is safe to repeat.
package ingest

import (
	"context"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"golang.org/x/time/rate"

	"github.com/farpulse/farpulse/cloud/internal/alert"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	maxQueueMessages = 16384
	maxQueueBytes    = 64 << 20
	maxBatchMessages = 1024 // within wire.MaxAckEntries
	maxBatchBytes    = 2 << 20
	// shortQueueMessages may gather during one commit without any delay to speak of.
	shortQueueMessages = 256
	// A commit costs as much as dozens of messages, so the next waits until this time has passed, or this many have gathered.
	commitEvery, worthACommit = 50 * time.Millisecond, 128
)

// outcome is what became of a message, as the metrics name it.
type outcome string

const (
	stored     outcome = "stored"
	rejected   outcome = "rejected"   // authentic, but never to be stored
	unverified outcome = "unverified" // not shown to come from the device of its topic
	deferred   outcome = "deferred"   // a store failed; the edge sends it again
	overflow   outcome = "overflow"   // the queue was full; the edge sends it again
)

// Judge commits the rules' verdict on deliveries, and gives the messages that are new.
type Judge interface {
	Judge(ctx context.Context, deliveries []alert.Delivery) ([]alert.Delivery, error)
}

// Config is what an [Ingester] needs.
type Config struct {
	Registry *registry.Registry
	Series   series.Store
	Judge    Judge
	// Send publishes an acknowledgement. If it is lost, the edge repeats the message.
	Send func(topic string, payload []byte)
	// OnClaim is told that a device has a new secret. It must not block.
	OnClaim func()
	// OnData is told of a device's new messages. It must not block.
	OnData func(device registry.Device, messages []wire.Data)
	// OnRefusal, unless nil, is told why a device's message was rejected. It must not block.
	OnRefusal func(device, reason string)
	// OnSignal is told of a device's signal. It must not block.
	OnSignal func(device registry.Device, origin wire.Origin, signal wire.Signal)
	Now      func() time.Time
	Log      *slog.Logger
	Metrics  prometheus.Registerer
}

type envelope struct {
	topic   string
	payload []byte
}

// Ingester commits queued messages in batches, which grow with the load.
type Ingester struct {
	Config
	queue        chan envelope
	queuedBytes  atomic.Int64
	failing      atomic.Bool
	outcomes     *prometheus.CounterVec
	complaints   map[outcome]*rate.Sometimes
	reportFaults rate.Sometimes
}

// New gives an ingester. Nothing is committed until [Ingester.Run].
func New(config Config) *Ingester {
	in := &Ingester{Config: config, queue: make(chan envelope, maxQueueMessages), complaints: map[outcome]*rate.Sometimes{}}
	in.reportFaults.Interval = 10 * time.Minute
	metrics := promauto.With(config.Metrics)
	in.outcomes = metrics.NewCounterVec(prometheus.CounterOpts{
		Name: "farpulse_ingest_messages_total", Help: "Messages from devices, by what became of them.",
	}, []string{"result"})
	metrics.NewGaugeFunc(prometheus.GaugeOpts{Name: "farpulse_ingest_queue_messages", Help: "Messages that wait to be committed."},
		func() float64 { return float64(len(in.queue)) })
	for _, result := range []outcome{stored, rejected, unverified, deferred, overflow} {
		in.count(result, 0)
		in.complaints[result] = &rate.Sometimes{First: 3, Interval: 10 * time.Second}
	}
	return in
}

// Offer queues a message without blocking, or drops it if the queue is full.
func (in *Ingester) Offer(topic string, payload []byte) {
	size := int64(len(payload))
	if in.queuedBytes.Add(size) <= maxQueueBytes {
		select {
		case in.queue <- envelope{topic, payload}:
			return
		default:
		}
	}
	in.queuedBytes.Add(-size)
	in.complain(overflow, 1, "messages arrive faster than they are stored; the edges will send them again")
}

// Failing reports whether the latest batch could not be committed.
func (in *Ingester) Failing() bool { return in.failing.Load() }

// Behind reports whether messages are piling up.
func (in *Ingester) Behind() bool { return len(in.queue) > shortQueueMessages }

// Run commits until ctx ends. What is then still queued was never acknowledged, so the edges keep it.
func (in *Ingester) Run(ctx context.Context) {
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case first := <-in.queue:
			began := time.Now()
			in.process(ctx, in.fillBatch(first))
			in.gather(began)
		}
	}
}

func (in *Ingester) gather(lastCommit time.Time) {
	for len(in.queue) < worthACommit && time.Since(lastCommit) < commitEvery {
		time.Sleep(commitEvery / 10)
	}
}

func (in *Ingester) fillBatch(first envelope) []envelope {
	batch, size := []envelope{first}, len(first.payload)
	for len(in.queue) > 0 && len(batch) < maxBatchMessages && size < maxBatchBytes {
		next := <-in.queue
		batch, size = append(batch, next), size+len(next.payload)
	}
	in.queuedBytes.Add(-int64(size))
	return batch
}

func (in *Ingester) count(result outcome, messages int) {
	in.outcomes.WithLabelValues(string(result)).Add(float64(messages))
}

// complain counts every message, but logs only now and then.
func (in *Ingester) complain(result outcome, messages int, text string, attributes ...any) {
	in.count(result, messages)
	in.complaints[result].Do(func() { in.Log.Warn(text, attributes...) })
}

// brief bounds text that came from a device.
func brief(text string) string { return fmt.Sprintf("%.200s", text) }
