// Package live runs the models on what devices publish, after ingest has stored, judged and acknowledged it.
//
// Each boot of a device is a stream, read in order, and so is what it sends ahead of its backlog.
// Streams take turns on a fixed pool of workers, a second a turn, so a backlog gets only what live devices leave.
// What does not fit in a stream's short queue is read back from the store. A stream that falls behind the clock sheds seconds.
package live

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/farpulse/farpulse/cloud/internal/alert"
	"github.com/farpulse/farpulse/cloud/internal/infer"
	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/pause"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// maxBoots bounds the streams of one device. A backlog may hold several boots.
	maxBoots     = 8
	forgetAfter  = 10 * time.Minute
	tickInterval = time.Second
)

// Model is a model that is ready to run.
type Model struct {
	model.Model
	Version func() string
	Network infer.Network
}

// Config is what an [Engine] needs.
type Config struct {
	// Models is empty without the runtime.
	Models  []Model
	Workers int
	// IngestWaits tells that messages wait to be stored. They may hold an alert, so the workers then rest.
	IngestWaits func() bool
	Series      series.Store
	JudgeRhythm func(context.Context, alert.Rhythm) error
	// NoteVariability is told of each RMSSD of a driver.
	NoteVariability func(context.Context, alert.Variability) error
	// OnStatus is told when a device has new values. It must not block.
	OnStatus func(registry.Device, Status)
	Now      func() time.Time
	Log      *slog.Logger
	Metrics  prometheus.Registerer
}

// Engine is safe for concurrent use.
type Engine struct {
	Config
	models   map[string]*runner
	reports  *reports
	results  chan result
	comparer comparer
	// rowMemory holds the rows of a turn.
	rowMemory sync.Pool
	// turnDue and loadDue wake a worker and the loader.
	turnDue, loadDue chan struct{}

	// mu is never held over a model or the store, since ingest takes it.
	mu sync.Mutex
	// devices holds the streams of each, the one heard last at the end.
	devices       map[string][]*stream
	ready, toLoad []*stream
}

// New gives an engine. No model runs until [Engine.Run].
func New(config Config) *Engine {
	e := &Engine{
		Config: config, models: map[string]*runner{}, devices: map[string][]*stream{},
		results: make(chan result, maxWaitingResults), turnDue: make(chan struct{}, 1), loadDue: make(chan struct{}, 1),
	}
	for _, m := range config.Models {
		e.models[m.Name] = &runner{Model: m}
	}
	e.rowMemory.New = func() any { return new([]float32) }
	e.reports = newReports(e)
	return e
}

// Chosen names the model that reads a device.
func Chosen(device registry.Device) string { return cmp.Or(device.Model, catalogue.Default) }

// Offer takes messages that are already in the store, in any order and with any repeats. It never waits for a model.
func (e *Engine) Offer(device registry.Device, messages []wire.Data) {
	e.mu.Lock()
	defer e.mu.Unlock()
	runner, now := e.models[Chosen(device)], e.Now()
	if runner == nil {
		for _, s := range e.devices[device.ID] {
			s.forgotten = true
		}
		delete(e.devices, device.ID)
		return
	}
	for _, message := range messages {
		s := e.streamOf(device.ID, message)
		s.device, s.runner = device, runner
		if !s.accept(message, now) {
			e.reports.count(runner, late, len(message.Readings))
		}
		e.schedule(s, now)
	}
}

func (e *Engine) streamOf(device string, message wire.Data) *stream {
	streams := e.devices[device]
	var s *stream
	for _, other := range streams {
		if other.boot == message.Boot && other.firstSeq <= message.Seq && (s == nil || other.firstSeq > s.firstSeq) {
			s = other
		}
	}
	switch {
	case message.Jump != nil && (s == nil || s.isLeftBy(message)):
		s = jump(s, message)
	case s == nil:
		s = newStream(message)
	default:
		streams = slices.DeleteFunc(streams, func(other *stream) bool { return other == s })
	}
	if len(streams) == maxBoots {
		// With none idle, the oldest goes.
		i := max(slices.IndexFunc(streams, func(s *stream) bool { return !s.hasWork() }), 0)
		if streams[i].forgotten = true; streams[i].hasWork() {
			e.reports.shed(streams[i].runner, int(streams[i].behindS()))
		}
		streams = slices.Delete(streams, i, i+1)
	}
	e.devices[device] = append(streams, s)
	return s
}

// schedule puts a stream in the line that it needs, unless it is in one or being worked on.
func (e *Engine) schedule(s *stream, now time.Time) {
	switch {
	case s.taken || s.forgotten:
		return
	case len(s.queue) > 0:
		e.ready = append(e.ready, s)
		wake(e.turnDue)
	case s.canLoad(now):
		e.toLoad = append(e.toLoad, s)
		wake(e.loadDue)
	default:
		s.due = time.Time{}
		return
	}
	if s.taken = true; s.due.IsZero() {
		s.due = now.Add(slack)
	}
}

func wake(sleeper chan<- struct{}) {
	select {
	case sleeper <- struct{}{}:
	default:
	}
}

// tick does what time alone makes due.
func (e *Engine) tick() {
	e.comparer.forget(e.Now())
	e.mu.Lock()
	defer e.mu.Unlock()
	now := e.Now()
	for id, streams := range e.devices {
		for _, s := range streams {
			e.schedule(s, now)
		}
		e.devices[id] = slices.DeleteFunc(streams, func(s *stream) bool { return !s.taken && !s.hasWork() && now.Sub(s.heard) > forgetAfter })
	}
	maps.DeleteFunc(e.devices, func(_ string, streams []*stream) bool { return len(streams) == 0 })
	// A device that boots again and again must not fill the lines while they stand still.
	isForgotten := func(s *stream) bool { return s.forgotten }
	e.ready, e.toLoad = slices.DeleteFunc(e.ready, isForgotten), slices.DeleteFunc(e.toLoad, isForgotten)
}

// Run works until ctx ends, and then stores the values that it has. Seconds that still wait get none.
func (e *Engine) Run(ctx context.Context) {
	var workers, writer sync.WaitGroup
	for range e.Workers {
		workers.Go(func() { e.work(ctx) })
	}
	workers.Go(func() { repeat(ctx, e.load, e.loadDue) })
	writer.Go(func() { e.write(ctx) })
	for pause.For(ctx, tickInterval) {
		e.tick()
	}
	workers.Wait()
	close(e.results)
	writer.Wait()
}

// repeat does a job until ctx ends, and sleeps whenever it finds nothing to do.
func repeat(ctx context.Context, job func(context.Context) (found bool), due <-chan struct{}) {
	for ctx.Err() == nil {
		if !job(ctx) {
			select {
			case <-ctx.Done():
			case <-due:
			}
		}
	}
}
