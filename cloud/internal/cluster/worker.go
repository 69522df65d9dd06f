package cluster

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/time/rate"

	"github.com/farpulse/farpulse/cloud/internal/broker"
	"github.com/farpulse/farpulse/cloud/internal/pause"
	"github.com/farpulse/farpulse/shared/wire"
)

const beatInterval = 500 * time.Millisecond

// Pages is a worker's side of the live page.
type Pages interface {
	// Wishes gives what this worker's pages want, and Follow is given what another's do.
	Wishes() []json.RawMessage
	Follow(worker string, wishes []json.RawMessage) error
	Receive(event []byte) error
	// Interrupt says that a broadcast event may have been missed.
	Interrupt()
}

// WorkerConfig is what a [Worker] needs. None of its functions may block for long.
type WorkerConfig struct {
	// Brokers are the HOST:PORT at which brokers take workers.
	Brokers     []string
	Certificate *tls.Certificate
	Pages       Pages
	// Answer is given the questions of [Worker.Ask].
	Answer func(question []byte) []byte
	// Able is false while the worker cannot use what it is sent. It then leaves its partitions to others.
	Able func() bool
	// Now is the clock of [Worker.ConnectedSince].
	Now func() time.Time
	Log *slog.Logger
}

// Worker is one process's link to the cluster.
type Worker struct {
	About
	config     WorkerConfig
	name       string
	connection *nats.Conn
	transform  server.SubjectTransformer
	partitions []*partition
	beatDue    chan struct{}
	complaints rate.Sometimes
	// outdated is set once the brokers have another number of partitions than they had at the start.
	outdated atomic.Bool

	// sending keeps notes in the order of their numbers.
	sending sync.Mutex
	seq     uint64

	mu   sync.Mutex
	roll *roll
	// whole is roll.whole, and wholeByClock that moment by config.Now.
	whole, wholeByClock time.Time
}

// Dial waits until a broker of a working cluster answers, or ctx ends.
func Dial(ctx context.Context, config WorkerConfig) (*Worker, error) {
	w := &Worker{config: config, name: rand.Text(), beatDue: make(chan struct{}, 1), complaints: rate.Sometimes{Interval: complainEvery}}
	for {
		err := w.dial(ctx)
		if err == nil {
			break
		}
		if w.Close(); !pause.For(ctx, retryInterval) {
			return nil, fmt.Errorf("cannot use the brokers at %s: %w; check that they run, and check --nats", strings.Join(config.Brokers, ", "), err)
		}
		w.complain("waiting for the brokers", err)
	}
	var err error
	if w.transform, err = server.NewSubjectTransform(partitioning(w.Partitions)); err != nil {
		w.Close()
		return nil, err
	}
	w.roll = newRoll(w.Partitions)
	return w, nil
}

func (w *Worker) dial(ctx context.Context) (err error) {
	w.connection, err = nats.Connect("tls://"+strings.Join(w.config.Brokers, ",tls://"), nats.Secure(mutualTLS(w.config.Certificate)),
		nats.MaxReconnects(-1), nats.ReconnectWait(retryInterval), nats.ReconnectJitter(retryInterval, retryInterval),
		nats.ReconnectBufSize(-1), // what could not be sent at once is stale
		nats.PingInterval(pingInterval), nats.FlusherTimeout(requestTimeout), nats.ErrorHandler(logFaults(w.config.Log)),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil {
				w.config.Log.Warn("lost a broker, and will try the others", "error", err)
			}
		}))
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	answer, err := w.connection.RequestWithContext(ctx, aboutSubject, nil)
	if errors.Is(err, nats.ErrNoResponders) {
		return errors.New("they have not yet formed a cluster")
	}
	if err != nil {
		return err
	}
	return json.Unmarshal(answer.Data, &w.About)
}

func (w *Worker) complain(text string, cause error) {
	if cause != nil {
		w.complaints.Do(func() { w.config.Log.Warn(text, "error", cause) })
	}
}

// Connect makes the worker known. receive is given the messages of its devices once it runs.
func (w *Worker) Connect(_ context.Context, receive broker.Receiver) error {
	js, err := jetstream.New(w.connection)
	if err != nil {
		return err
	}
	count := strconv.Itoa(w.Partitions)
	take := func(token string, payload []byte) {
		if token != probeToken {
			receive(wire.DataTopic(token), payload)
		} else if string(payload) != count {
			w.outdated.Store(true)
			w.complain("start this worker again", fmt.Errorf("the cluster now has %.8s partitions, not %s", payload, count))
		}
	}
	for number := range w.Partitions {
		w.partitions = append(w.partitions, &partition{js: js, number: number, take: take, wake: make(chan struct{}, 1)})
	}
	const unreadable = "cannot read another worker; check that all are of one version"
	return subscribe(w.connection, map[string]nats.MsgHandler{
		notesSubject:             func(m *nats.Msg) { w.complain(unreadable, w.hear(m.Data)) },
		eventsPrefix + w.name:    func(m *nats.Msg) { w.complain(unreadable, w.config.Pages.Receive(m.Data)) },
		questionsPrefix + w.name: func(m *nats.Msg) { _ = m.Respond(w.config.Answer(m.Data)) }, // the asker gives up
	})
}

// Run reads the worker's share of the partitions until ctx ends, and then hands them over.
func (w *Worker) Run(ctx context.Context) {
	var pulling sync.WaitGroup
	for _, p := range w.partitions {
		pulling.Go(func() { p.run(ctx, func(err error) { w.complain("cannot read a partition, and will try again", err) }) })
	}
	w.SettingsChanged() // a start revises them all
	beats := time.NewTicker(beatInterval)
	defer beats.Stop()
	for w.report(w.able()); ctx.Err() == nil; {
		select {
		case <-ctx.Done():
		case <-w.beatDue:
			w.report(w.able())
		case <-beats.C:
			w.beat()
		}
	}
	w.report(false)
	pulling.Wait()
}

func (w *Worker) able() bool { return !w.outdated.Load() && w.config.Able() }

func (w *Worker) beat() {
	w.mu.Lock()
	gone, share, isHeard := w.roll.forget(time.Now()), w.roll.share(), w.roll.workers[w.name] != nil
	w.mu.Unlock()
	for _, worker := range gone {
		_ = w.config.Pages.Follow(worker, nil) // no wishes are always readable
	}
	// A worker may have died between a commit and its event. One that cannot hear itself hears nobody.
	if len(gone) > 0 || !isHeard {
		w.config.Pages.Interrupt()
	}
	able := w.able()
	if !able {
		share = 0
	}
	w.keepTo(share)
	w.report(able)
}

// keepTo pulls from every partition while the worker has room, and then from those alone that it has been given.
func (w *Worker) keepTo(share int) {
	var kept, others []*partition
	for _, p := range w.partitions {
		if _, held := p.held(); held && len(kept) < share {
			kept = append(kept, p)
		} else {
			others = append(others, p)
		}
	}
	for _, p := range others {
		p.want(len(kept) < share)
	}
}

// Send publishes to a device, on whichever broker it is. A loss is mended by the edge's repeat.
func (w *Worker) Send(topic string, payload []byte) {
	_ = w.connection.Publish(broker.Subject(topic), payload)
}

// SettingsChanged makes the brokers look for new settings, as they do now and then anyway.
func (w *Worker) SettingsChanged() { _ = w.connection.Publish(settingsSubject, nil) }

// Disconnect tells every broker to close a device's connections.
func (w *Worker) Disconnect(device string) error {
	w.complain("cannot tell the brokers to disconnect a device", w.connection.Publish(disconnectSubject, []byte(device)))
	return nil // they find a revoked one when they next look for settings
}

// ConnectedSince is since when every partition has had a worker, and zero while one has none.
func (w *Worker) ConnectedSince() time.Time {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.roll.wholeSince(time.Now()).IsZero() {
		return time.Time{}
	}
	return w.wholeByClock
}

// Standing is the cluster as one worker sees it.
type Standing struct{ Workers, Held, Unread int }

// Standing counts the workers that take partitions, this one's partitions, and those that nobody reads.
func (w *Worker) Standing() Standing {
	w.mu.Lock()
	defer w.mu.Unlock()
	return Standing{Workers: w.roll.able(), Held: len(w.held()), Unread: w.roll.unread(time.Now())}
}

// Close disconnects. Call it after Run has returned.
func (w *Worker) Close() {
	if w.connection != nil {
		w.connection.Close()
	}
}
