// Package load drives a running cloud with simulated devices, through its
// public API and its broker, and measures how it copes.
package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"sync"
	"sync/atomic"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/pause"
)

const (
	// patience bounds each wait for the cloud to catch up.
	patience      = 3 * time.Minute
	pollEvery     = 50 * time.Millisecond
	progressEvery = 30 * time.Second
	// joining is how many devices connect at once at the start, which is not the storm that the end measures.
	joining = 32
	// The devices of one slot send together, since waking for each would cost more than its message.
	slot = 10 * time.Millisecond
)

type run struct {
	Options
	log     *log.Logger
	site    *site
	meter   *meter
	alerts  *alertLedger
	devices []*device
	// measuring is true while the devices make readings.
	measuring atomic.Bool
	report    Report
}

// Run adds the devices, has them send, cuts all their links at once, and reads
// back what is stored. It retires what it added, even if the context ends early.
// The report is nil unless the run came to its end.
func Run(ctx context.Context, options Options) (*Report, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	api := newClient(options)
	defer api.http.CloseIdleConnections()
	r := &run{Options: options, log: log.New(options.Progress, "", 0), site: &site{api: api}, meter: &meter{api: api}, alerts: newAlertLedger()}
	idle, err := r.meter.read(ctx)
	if err != nil {
		return nil, err
	}
	r.report.Cloud.IdleMB = idle.residentBytes / 1e6
	webhook, server, err := r.alerts.listen(r.Listen)
	if err != nil {
		return nil, err
	}
	defer func() { _ = server.Close() }() // nothing is awaited any more

	err = r.measure(ctx, webhook)
	if ctx.Err() != nil && err != nil {
		err = errors.New("the run was interrupted")
	}
	left, retireErr := r.site.retire(context.WithoutCancel(ctx))
	if left != "" {
		r.log.Printf("The cloud keeps %s.", left)
	}
	if err != nil {
		return nil, errors.Join(err, retireErr)
	}
	return &r.report, errors.Join(r.report.Losses(), retireErr)
}

func (r *run) measure(ctx context.Context, webhook string) (err error) {
	r.log.Printf("Adding %d devices", r.Devices)
	if err := r.site.create(ctx, webhook, r.Options); err != nil {
		return err
	}
	if err := r.drive(ctx); err != nil {
		return err
	}
	r.sum()
	r.log.Print("Reading back what is stored")
	r.report.Readings.Stored, err = r.site.storedReadings(ctx)
	return err
}

// drive returns once the devices have stopped.
func (r *run) drive(ctx context.Context) error {
	ctx, stop := context.WithCancelCause(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer stop(nil)
	running.Go(func() { r.meter.watch(ctx) })
	r.measuring.Store(true)
	join := func(ctx context.Context) error {
		return r.join(ctx, func(d *device) {
			running.Go(func() { d.stayConnected(ctx) })
			running.Go(func() { stop(d.send(ctx, &r.measuring)) })
		})
	}
	for _, part := range []func(context.Context) error{join, r.holdSteady, r.reconnect, r.drain} {
		if err := part(ctx); err != nil {
			return cmp.Or(context.Cause(ctx), err)
		}
	}
	return nil
}

// join starts the devices a few at a time, with their readings and their models spread over the second.
func (r *run) join(ctx context.Context, start func(*device)) error {
	r.log.Print("Connecting them")
	for i, enrolment := range r.site.devices {
		phaseHz := 0
		if r.hasModel(i) {
			phaseHz = r.PhaseHz
		}
		began := time.Now().Truncate(time.Second).Add(time.Duration(i) * time.Second / time.Duration(r.Devices)).Truncate(slot)
		if began.Before(time.Now()) {
			began = began.Add(time.Second)
		}
		d := &device{enrolment: enrolment, stream: NewStream(enrolment.Device, began.Add(-time.Second), phaseHz, uint64(i)), alerts: r.alerts}
		r.devices = append(r.devices, d)
		if start(d); (i+1)%joining != 0 && i+1 < r.Devices {
			continue
		}
		err := r.await(ctx, "connected", func(_ int, s state) bool { return s.connections > 0 || s.fault != nil })
		for _, joined := range r.devices[i/joining*joining:] {
			if s := joined.state(); s.connections == 0 {
				return cmp.Or(err, s.fault)
			}
		}
	}
	return r.awaitCatchUp(ctx)
}

// holdSteady provokes the alerts, evenly over the time and over the devices.
func (r *run) holdSteady(ctx context.Context) error {
	r.log.Printf("Sending for %v", r.Duration)
	before, err := r.meter.read(ctx)
	if err != nil {
		return err
	}
	reported := before.at
	waitUntil := func(offset time.Duration) bool {
		for next := reported.Add(progressEvery); next.Before(before.at.Add(offset)) && pause.For(ctx, time.Until(next)); next = next.Add(progressEvery) {
			reported = next
			r.showProgress(next.Sub(before.at))
		}
		return pause.For(ctx, time.Until(before.at.Add(offset)))
	}
	stride := max(1, r.Devices/max(1, r.Alerts))
	for i := 0; i < r.Alerts && waitUntil((r.Duration-episodeLength)/time.Duration(r.Alerts)*time.Duration(i)); i++ {
		r.devices[i*stride%r.Devices].racingS.Store(racingS)
	}
	waitUntil(r.Duration)
	after, err := r.meter.read(ctx)
	if err != nil {
		return err
	}
	seconds := func(result string) int { return int(after.modelSeconds[result] - before.modelSeconds[result]) }
	r.report.SteadyS = after.at.Sub(before.at).Seconds()
	r.report.Cloud.Cores = (after.cpuS - before.cpuS) / r.report.SteadyS
	r.report.Models = Models{Devices: r.WithModel, ReadS: seconds("read"), ShedS: seconds("shed") + seconds("late"), FailedS: seconds("failed")}
	r.report.Models.Agreeing, err = r.site.agreeingModels(ctx)
	return err
}

func (r *run) showProgress(elapsed time.Duration) {
	waiting, alerts := 0, r.alerts.sum()
	for _, s := range r.states() {
		waiting += s.waiting
	}
	r.log.Printf("  %v: %d readings unacknowledged, %d of %d alerts within a second, %.0f MB at most",
		elapsed, waiting, alerts.WithinSecond, alerts.Expected, r.meter.peakMB())
}

// reconnect cuts every link at once, while the readings go on.
func (r *run) reconnect(ctx context.Context) error {
	r.log.Print("Cutting all links at once")
	before, cutAt := r.states(), time.Now()
	for _, d := range r.devices {
		d.cut()
	}
	if err := r.await(ctx, "connected again", func(i int, s state) bool { return s.connected && s.connections > before[i].connections }); err != nil {
		return err
	}
	r.report.ConnectedS = time.Since(cutAt).Seconds()
	err := r.awaitCatchUp(ctx)
	r.report.CaughtUpS = time.Since(cutAt).Seconds()
	return err
}

// awaitCatchUp waits for an answer to all that has been measured by now.
func (r *run) awaitCatchUp(ctx context.Context) error {
	now := r.states()
	return r.await(ctx, "caught up", func(i int, s state) bool { return s.settled >= now[i].made })
}

// drain gives late alerts their time. One that still does not come shows in the report.
func (r *run) drain(ctx context.Context) error {
	r.measuring.Store(false)
	pause.For(ctx, time.Second) // a reading may be in the making
	if err := r.await(ctx, "been acknowledged", func(_ int, s state) bool { return s.waiting == 0 }); err != nil {
		return err
	}
	poll(ctx, func() bool { alerts := r.alerts.sum(); return alerts.Delivered == alerts.Expected })
	_, err := r.meter.read(ctx)
	return err
}

func (r *run) states() []state {
	states := make([]state, len(r.devices))
	for i, d := range r.devices {
		states[i] = d.state()
	}
	return states
}

// await waits until each device in turn has reached a state.
func (r *run) await(ctx context.Context, what string, reached func(i int, s state) bool) error {
	next := 0
	if poll(ctx, func() bool {
		for next < len(r.devices) && reached(next, r.devices[next].state()) {
			next++
		}
		return next == len(r.devices)
	}) {
		return nil
	}
	return errors.Join(fmt.Errorf("not all devices have %s after %v; check the cloud's log, or ask for fewer --devices", what, patience),
		r.devices[next].state().fault)
}

// poll reports whether something was done in time.
func poll(ctx context.Context, done func() bool) bool {
	for deadline := time.Now().Add(patience); !done(); {
		if !pause.For(ctx, pollEvery) || time.Now().After(deadline) {
			return false
		}
	}
	return true
}

func (r *run) sum() {
	const plannedConnections = 2
	report := &r.report
	report.Devices, report.Alerts, report.Cloud.PeakMB = r.Devices, r.alerts.sum(), r.meter.peakMB()
	for _, s := range r.states() {
		report.Readings.Sent += s.made
		report.Readings.Repeated += s.repeated
		report.Readings.Acknowledged += s.acknowledged
		report.Readings.Rejected += s.rejected
		report.LostLinks += s.connections - plannedConnections
		report.LatenessS = max(report.LatenessS, s.lateness.Seconds())
	}
}
