package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"sync"
	"time"

	"github.com/farpulse/farpulse/edge/internal/agent"
	"github.com/farpulse/farpulse/edge/internal/alarm"
	"github.com/farpulse/farpulse/edge/internal/clock"
	"github.com/farpulse/farpulse/edge/internal/health"
	"github.com/farpulse/farpulse/edge/internal/homeassistant"
	"github.com/farpulse/farpulse/edge/internal/identity"
	"github.com/farpulse/farpulse/edge/internal/metrics"
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/uplink"
	"github.com/farpulse/farpulse/shared/wire"
)

const commandTimeout = 10 * time.Second

// publisher is an agent with what its link, its alarm and its other outlets are made from.
type publisher struct {
	agent.Agent
	flags  *runCmd
	output io.Writer
	// identity is nil without a cloud, home without Home Assistant, and scrapes without metrics.
	identity  *identity.Identity
	enrolment wire.Enrolment
	home      *homeassistant.Broker
	scrapes   net.Listener

	clock    *clock.Clock
	radar    health.Radar
	demand   health.Demand
	troubles health.Troubles
	// alarmLog is not overheard by troubles, for an alarm tells of a person.
	alarmLog *slog.Logger
}

// newPublisher finds what is wrong with any outlet before a radar is touched. The caller closes scrapes.
func newPublisher(c *runCmd, output io.Writer) (_ *publisher, err error) {
	p := &publisher{flags: c, output: output, alarmLog: slog.New(slog.NewTextHandler(output, nil))}
	if p.home, err = c.Home.broker(); err != nil {
		return nil, err
	}
	switch p.identity, p.enrolment, err = identity.Load(c.Data, c.Enrol); {
	case err == nil:
		err = uplink.CheckBroker(p.enrolment.Broker)
	case errors.Is(err, identity.ErrNotEnrolled) && p.home != nil:
		err = nil
	case errors.Is(err, identity.ErrNotEnrolled):
		err = fmt.Errorf("%w, or --home-assistant URL to run without a cloud", err)
	}
	if err != nil {
		return nil, err
	}
	p.Agent = agent.Agent{
		Device: p.enrolment.Device, Vehicle: p.enrolment.Vehicle, Method: c.Source.Processing.Method, VitalsOnly: c.Metered || c.Mode != nil && *c.Mode == "vitals",
		Plan: agent.Plan{Started: time.Now(), Speed: float64(c.Speed)}, Log: p.troubles.Tap(p.alarmLog),
	}
	p.clock = clock.New(clock.Host(), p.Log)
	if c.Metered {
		p.Urgent = p.demand.Open
	}
	if c.Metrics != "" {
		if p.scrapes, err = net.Listen("tcp", c.Metrics); err != nil {
			return nil, fmt.Errorf("--metrics: %w; give a free HOST:PORT of this machine", err)
		}
	}
	return p, nil
}

// publish runs the agent, whose source and spool are open.
func (p *publisher) publish(ctx context.Context) error {
	watch := health.NewWatch(p.radar, &p.demand)
	p.Observer = watch
	gauges := metrics.Edge{Version: version, Origin: p.Source.Origin(), Measuring: watch.Snapshot, Alarms: &metrics.Alarms{}}
	if p.identity == nil {
		p.Log.Info("not enrolled with a cloud, so no reading is kept")
	} else {
		link, err := p.link(watch)
		if err != nil {
			return err
		}
		p.Link, gauges.Uplink, gauges.Spool = link, link.Connected, p.Spool.Status
	}
	defer p.startAlarm(gauges.Alarms.Count)()
	if p.home != nil {
		device, err := p.flags.Home.device(p.flags.Data, p.Source.Origin())
		if err != nil {
			return err
		}
		home := homeassistant.New(*p.home, device, homeassistant.DefaultTiming(), p.Log)
		p.Observer, gauges.HomeAssistant = showing{watch, home, p.Alarm}, home.Connected
		defer inBackground(ctx, home.Run)()
	}
	if p.scrapes != nil {
		defer metrics.Serve(p.scrapes, gauges, p.Log)()
	}
	defer p.startWatchdog(watch)()
	return p.conclude(ctx, p.Run(ctx))
}

func (p *publisher) link(watch *health.Watch) (*uplink.Uplink, error) {
	timing, batchFor := uplink.DefaultTiming(), time.Duration(0)
	if p.flags.Metered {
		timing, batchFor = uplink.MeteredTiming(), agent.BundleFor
	}
	link := uplink.New(p.enrolment, p.Spool, timing, p.Log)
	link.Origin, link.Clock, link.Stamping = p.Source.Origin(), p.clock, p.Plan.Clock != nil
	link.Reporter = &health.Reporter{Version: version, Started: p.Plan.Started, VitalsOnly: p.VitalsOnly, BatchFor: batchFor, Watch: watch, Troubles: &p.troubles}
	if fault := p.identity.Fault; fault != nil {
		p.Log.Warn(fault.Error())
	}
	if err := p.identity.Save(); err != nil && !p.identity.IsKept() {
		return nil, err // the key must be on disk before the cloud can take it
	} else if err != nil {
		p.Log.Warn("measuring goes on with the key that was kept before", "cause", err)
	}
	return link, link.Claim(p.identity)
}

func (p *publisher) startAlarm(count func(alarm.Change)) (stop func()) {
	command, stop := func(alarm.Change) {}, func() {}
	if line := p.flags.OnAlert; line != "" {
		command, stop = alarm.Command{
			Line: line, Env: os.Environ(), Origin: p.Source.Origin(), Timeout: commandTimeout, Output: p.output, Log: p.Log,
		}.Start()
	}
	p.Alarm = alarm.New(p.Vehicle, time.Local, func(change alarm.Change) { count(change); command(change) }, p.alarmLog)
	return stop
}

// conclude takes a signal for the usual way to stop.
func (p *publisher) conclude(ctx context.Context, err error) error {
	if err == nil || ctx.Err() == nil {
		return err
	}
	if p.Link != nil {
		p.Log.Info("stopped; run the same command again to carry on", "unsent", p.Spool.Status().Messages)
	}
	if p.Plan.Import() { // its exit status 0 says that all of it has gone out
		return context.Canceled
	}
	return nil
}

func inBackground(ctx context.Context, work func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { work(ctx) })
	return func() {
		cancel()
		running.Wait()
	}
}

// showing passes each second on to Home Assistant too.
type showing struct {
	agent.Observer
	home  *homeassistant.Publisher
	alarm *alarm.Alarm
}

func (s showing) Second(second pipeline.Second) {
	s.Observer.Second(second)
	s.home.Show(second.Subject, s.alarm.Active())
}
