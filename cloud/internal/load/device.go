package load

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/pause"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// These are the edge's.
const (
	resendAfter            = 5 * time.Second
	resendMessages         = 8
	minBackoff, maxBackoff = 250 * time.Millisecond, 15 * time.Second
)

// maxBacklog is how many seconds a device may have unacknowledged before the run is given up. An edge has as many in flight.
const maxBacklog = 256

// device sends a reading a second, and repeats each until the cloud has acknowledged it.
type device struct {
	enrolment wire.Enrolment
	stream    *Stream
	alerts    *alertLedger
	// racingS is how long the heart has yet to race.
	racingS atomic.Int64

	mu sync.Mutex
	// connection is nil while there is none.
	connection *Connection
	backlog    []flight
	// heardAt is when the last acknowledgement came, and answeredUpTo when the newest message to have one was sent.
	heardAt, answeredUpTo time.Time
	tally
}

type flight struct {
	seq     uint64
	payload []byte
	sent    time.Time
}

// tally is what became of a device's messages and connections.
type tally struct {
	made, acknowledged, rejected, repeated, connections int
	// lateness is the most by which the generator itself missed a reading's time.
	lateness time.Duration
	// fault is why the last attempt to connect failed.
	fault error
}

// state is a device at one moment.
type state struct {
	tally
	connected bool
	// waiting counts the messages without an answer. settled is the seq up to which all have one.
	waiting, settled int
}

func (d *device) state() state {
	d.mu.Lock()
	defer d.mu.Unlock()
	s := state{tally: d.tally, connected: d.connection != nil, waiting: len(d.backlog), settled: d.made}
	if s.waiting > 0 {
		s.settled = int(d.backlog[0].seq) - 1
	}
	return s
}

// send makes readings until measuring is over, and repeats them until the context ends.
func (d *device) send(ctx context.Context, measuring *atomic.Bool) error {
	topic, key, judged := wire.DataTopic(d.enrolment.Device), d.enrolment.Secret.SigningKey(), []rules.Rule{provokedRule()}
	var judge rules.State
	alarmed := false
	for due := d.stream.Due(); pause.For(ctx, time.Until(due)); due = due.Add(time.Second) {
		if measuring.Load() {
			message := d.stream.Next(d.racingS.Add(-1) >= 0)
			payload, err := wire.Encode(message)
			if err != nil {
				return err
			}
			if conditions := judge.Step(judged, message.Readings[0]); len(conditions) > 0 && conditions[0].Holds != alarmed {
				if alarmed = !alarmed; alarmed {
					d.alerts.expect(d.enrolment.Device, time.Now())
				}
			}
			if err := d.spool(flight{seq: message.Seq, payload: wire.Sign(payload, topic, key)}, time.Since(due)); err != nil {
				return err
			}
		}
		d.flush()
	}
	return nil
}

func (d *device) spool(message flight, lateness time.Duration) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.backlog) == maxBacklog {
		return fmt.Errorf("a device has waited %d s for the cloud's acknowledgement; check the cloud's log, or ask for fewer --devices", maxBacklog)
	}
	d.backlog, d.made, d.lateness = append(d.backlog, message), d.made+1, max(d.lateness, lateness)
	return nil
}

// flush sends what this connection has not carried, and what seems lost.
func (d *device) flush() {
	connection, payloads := d.takeDue(time.Now())
	for _, payload := range payloads {
		if connection.Publish(payload) != nil {
			connection.Close()
			return
		}
	}
}

func (d *device) takeDue(now time.Time) (connection *Connection, payloads [][]byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.connection == nil {
		return nil, nil
	}
	for i := range d.backlog {
		f := &d.backlog[i]
		if !f.sent.IsZero() {
			// As on an edge, one that merely waits in the cloud's queue is left to arrive.
			overtaken, probes := f.sent.Before(d.answeredUpTo), i < resendMessages && now.Sub(d.heardAt) >= resendAfter
			if now.Sub(f.sent) < resendAfter || !overtaken && !probes {
				continue
			}
			d.repeated++
		}
		f.sent, payloads = now, append(payloads, f.payload)
	}
	return d.connection, payloads
}

// stayConnected serves one connection after another until the context ends.
func (d *device) stayConnected(ctx context.Context) {
	for backoff := minBackoff; ctx.Err() == nil; backoff = min(2*backoff, maxBackoff) {
		connection, err := Dial(ctx, d.enrolment)
		if d.attach(connection, err); err != nil {
			pause.For(ctx, backoff)
			continue
		}
		d.serve(ctx, connection)
		d.attach(nil, nil)
		backoff = minBackoff / 2
		pause.For(ctx, backoff)
	}
}

func (d *device) attach(connection *Connection, fault error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.connection, d.fault = connection, fault; connection != nil {
		d.connections++
	}
	for i := range d.backlog {
		if !d.backlog[i].sent.IsZero() {
			d.backlog[i].sent = time.Time{}
			d.repeated++
		}
	}
}

func (d *device) serve(ctx context.Context, connection *Connection) {
	defer connection.Close()
	defer context.AfterFunc(ctx, connection.Close)()
	d.flush()
	for {
		ack, err := connection.NextAck()
		if err != nil {
			return
		}
		d.settle(ack, time.Now())
	}
}

func (d *device) settle(ack wire.Ack, now time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.backlog = slices.DeleteFunc(d.backlog, func(f flight) bool {
		switch {
		case slices.Contains(ack.Stored, f.seq):
			d.acknowledged++
		case slices.ContainsFunc(ack.Rejected, func(r wire.Rejection) bool { return r.Seq == f.seq }):
			d.rejected++
		default:
			return false
		}
		if d.heardAt = now; f.sent.After(d.answeredUpTo) {
			d.answeredUpTo = f.sent
		}
		return true
	})
}

// cut breaks the connection, if there is one.
func (d *device) cut() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.connection != nil {
		d.connection.Close()
	}
}
