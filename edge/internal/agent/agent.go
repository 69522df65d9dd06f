// Package agent runs an edge: it measures a source, spools the readings and
// keeps the uplink going.
package agent

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/farpulse/farpulse/edge/internal/alarm"
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/shared/wire"
)

// firstContactPatience is how long a new device waits to learn that its code
// is wrong, before it writes to the spool and so makes the directory its own.
const firstContactPatience = 3 * time.Second

// Link delivers what is in the spool, as [uplink.Uplink] does.
type Link interface {
	// Run works until the context ends; an error ends the agent.
	Run(ctx context.Context) error
	// Tried is closed once the first attempt to connect is over.
	Tried() <-chan struct{}
	// Lead names the message from which the cloud could judge the present, and the rules' state before it.
	Lead(from spool.ID, rules []byte)
}

// Agent joins the parts of an edge. The caller opens and closes them.
type Agent struct {
	Device    string
	Source    radar.Source
	Processor Processor
	// Method is the processor's own, which holds unless the cloud's settings name another.
	Method     wire.Method
	VitalsOnly bool
	// Urgent is set on a metered link, where readings share a message unless it says that someone is waiting for them.
	Urgent func() bool
	Plan   Plan
	// Without a Link there is no cloud, and nothing is spooled.
	Spool *spool.Spool
	Link  Link
	// Alarm, if there is one, judges each reading before it is spooled.
	Alarm *alarm.Alarm
	// Observer may be nil.
	Observer Observer
	// Vehicle holds until the cloud's settings say. A vehicle says goodbye when it stops.
	Vehicle bool
	Log     *slog.Logger
}

// Run returns nil once the source has ended and the cloud has stored all of
// it. If the context ends first, it returns the context's error.
func (a Agent) Run(ctx context.Context) error {
	if a.Link == nil {
		stream := spool.Stream{Boot: "local"}
		return a.measure(ctx, a.feeder(stream, a.Plan.start(time.Time{})))
	}
	// The link outlives a signal, to carry the goodbye.
	linkCtx, stopLink := context.WithCancel(context.WithoutCancel(ctx))
	ctx, stop := context.WithCancelCause(ctx)
	var link sync.WaitGroup
	defer link.Wait()
	defer stopLink()
	defer stop(nil)

	status := a.Spool.Status()
	link.Go(func() { stop(a.Link.Run(linkCtx)) })
	if !status.HasConnected {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-a.Link.Tried():
		case <-time.After(firstContactPatience):
		}
	}
	stream, err := a.feed(ctx, status)
	if errors.Is(err, context.Canceled) && !a.Plan.Import() {
		return cmp.Or(a.partBriefly(linkCtx, stream), err)
	}
	if err == nil {
		_, err = a.sayGoodbye(stream)
	}
	if err == nil {
		err = awaitEmpty(ctx, a.Spool)
	}
	if err != nil {
		return err
	}
	return a.conclude(stream.Number)
}

// feed spools the source from where its stream was left.
func (a Agent) feed(ctx context.Context, status spool.Status) (spool.Stream, error) {
	stream := a.Spool.Begin(spool.Stream{
		Boot: strings.ToLower(rand.Text()[:16]), Source: a.Plan.source(), Start: a.Plan.start(status.LatestReading),
	})
	if a.Plan.LengthS > 0 && stream.TimeS >= a.Plan.LengthS {
		a.Log.Info("this recording was replayed before; to send it anew, use another --data directory", "unsent", status.Messages)
		return stream, nil
	}
	start := stream.Start
	if a.Plan.Recording != "" {
		start = a.Plan.resumedStart(start, stream.TimeS)
	}
	f := a.feeder(stream, start)
	f.spool, f.reported, f.leads.link, f.bundle.urgent = a.Spool, status, a.Link, a.Urgent
	if err := f.followSettings(status); err != nil {
		return stream, err
	}
	return stream, a.measure(ctx, f)
}

func (a Agent) feeder(stream spool.Stream, start time.Time) *feeder {
	a.Log.Info("measuring", "origin", a.Source.Origin(), "boot", stream.Boot, "from_second", stream.TimeS+1)
	method := cmp.Or(a.Method, wire.MethodAuto)
	return &feeder{
		plan: a.Plan, stream: stream, processor: a.Processor, alarm: a.Alarm, observer: a.Observer, log: a.Log, ownMethod: method, method: method,
		stamper: Stamper{Device: a.Device, Boot: stream.Boot, Origin: a.Source.Origin(), Start: start, Seq: stream.Seq, VitalsOnly: a.VitalsOnly},
	}
}

func (a Agent) measure(ctx context.Context, f *feeder) error {
	processor := a.Processor
	if a.Observer != nil {
		processor = observed{processor, a.Observer}
	}
	err := Measure(ctx, a.Source, processor, a.Plan.LengthS, func(second pipeline.Second) error { return f.add(ctx, second) })
	f.endBundle()
	if flushErr := f.flush(); flushErr != nil && (err == nil || errors.Is(err, context.Canceled)) {
		err = flushErr
	}
	return err
}

func (a Agent) conclude(streamNumber uint64) error {
	stream := a.Spool.Stream(streamNumber)
	switch {
	case stream.Rejected > 0:
		return fmt.Errorf("the cloud rejected %d of %d messages; 'farpulse-edge spool --rejected' with the same --data says why", stream.Rejected, stream.Seq)
	case stream.Dropped > 0:
		return fmt.Errorf("a full or damaged spool dropped %d of %d messages; see the log, or raise --spool-mb", stream.Dropped, stream.Seq)
	}
	a.Log.Info("the cloud has stored everything", "readings", stream.TimeS)
	return nil
}
