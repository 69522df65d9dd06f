package main

import (
	"context"
	"io"
	"log/slog"
	"os"
	"time"

	"github.com/farpulse/farpulse/edge/internal/agent"
	"github.com/farpulse/farpulse/edge/internal/alarm"
	"github.com/farpulse/farpulse/edge/internal/health"
	"github.com/farpulse/farpulse/edge/internal/identity"
	"github.com/farpulse/farpulse/edge/internal/uplink"
	"github.com/farpulse/farpulse/shared/wire"
)

const commandTimeout = 10 * time.Second

// publisher is an agent with what its link and its alarm are made from.
type publisher struct {
	agent.Agent
	identity  *identity.Identity
	enrolment wire.Enrolment
	onAlert   string
	output    io.Writer

	radar    health.Radar
	demand   *health.Demand
	troubles *health.Troubles
	// alarmLog is not overheard by troubles, for an alarm tells of a person.
	alarmLog *slog.Logger
}

// publish runs the agent, whose source and spool are open.
func (p publisher) publish(ctx context.Context) error {
	link := uplink.New(p.enrolment, p.Spool, uplink.DefaultTiming(), p.Log)
	if err := link.Claim(p.identity); err != nil {
		return err
	}
	if !p.identity.Claimed { // the key must be on disk before the cloud can take it
		if err := p.identity.Save(); err != nil {
			return err
		}
	}
	watch := health.NewWatch(p.radar, p.demand)
	link.Reporter = &health.Reporter{Version: version, Started: p.Plan.Started, VitalsOnly: p.VitalsOnly, Watch: watch, Troubles: p.troubles}
	p.Link, p.Observer = link, watch
	report := func(alarm.Change) {}
	if p.onAlert != "" {
		var stop func()
		report, stop = alarm.Command{
			Line: p.onAlert, Env: os.Environ(), Origin: p.Source.Origin(), Timeout: commandTimeout, Output: p.output, Log: p.Log,
		}.Start()
		defer stop()
	}
	p.Alarm = alarm.New(p.Vehicle, time.Local, report, p.alarmLog)

	err := p.Run(ctx)
	if err == nil || ctx.Err() == nil {
		return err
	}
	status, err := p.Spool.Status()
	if err != nil {
		return err
	}
	p.Log.Info("stopped; run the same command again to carry on", "unsent", status.Messages)
	if p.Plan.Import() { // its exit status 0 says that the cloud has all of it
		return context.Canceled
	}
	return nil
}
