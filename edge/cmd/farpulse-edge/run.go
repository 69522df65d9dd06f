package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/farpulse/farpulse/edge/internal/agent"
	"github.com/farpulse/farpulse/edge/internal/clock"
	"github.com/farpulse/farpulse/edge/internal/health"
	"github.com/farpulse/farpulse/edge/internal/radar/live"
	"github.com/farpulse/farpulse/edge/internal/radar/tape"
	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/shared/wire"
)

// maxSpoolMB keeps the file within what a 32-bit board can map into memory.
const maxSpoolMB = 1000

const maxRecordMB = 1_000_000

type runCmd struct {
	Enrol   string  `env:"FARPULSE_ENROL" placeholder:"CODE" help:"The code that the cloud gave when the device was added. It works for one --data, which remembers it."`
	Data    string  `required:"" placeholder:"DIR" help:"Where this device keeps its spool and settings."`
	Replay  string  `placeholder:"FILE" help:"Replay a recording, in any format that analyze reads."`
	Speed   speed   `default:"1" placeholder:"N|max" help:"A multiple of real time; 1 if not given."`
	Mode    *string `enum:"phase,vitals" placeholder:"MODE" help:"What to publish: phase (rates and chest motion), or vitals (rates alone). It is phase unless --metered is given."`
	Metered bool    `help:"Spare a link that is paid for by the byte: publish vitals alone, packed, every 30 s, and at once for an alarm."`
	SpoolMB int64   `name:"spool-mb" default:"512" help:"The most megabytes of unsent messages to keep."`
	OnAlert string  `placeholder:"COMMAND" help:"Run this line of shell when an alarm opens, gets graver or ends, with or without the cloud."`
	Metrics string  `placeholder:"HOST:PORT" help:"Serve Prometheus metrics at this address, to anyone who can reach it."`

	Home homeAssistantFlags `embed:"" group:"home"`

	Radar    radarFlags `embed:"" group:"radar"`
	Record   string     `placeholder:"FILE" group:"radar" help:"Also save all that the radar sends in this file, for an exact replay. If it exists, the name gets a number."`
	RecordMB int64      `name:"record-mb" default:"2000" group:"radar" help:"The most megabytes to record."`

	Source sourceFlags `embed:""`
}

func (c *runCmd) Validate() error {
	if err := c.Home.check(); err != nil {
		return err
	}
	switch {
	case c.SpoolMB < 1 || c.SpoolMB > maxSpoolMB:
		return fmt.Errorf("--spool-mb is %d; give 1 to %d", c.SpoolMB, maxSpoolMB)
	case c.Metered && c.Mode != nil && *c.Mode == "phase":
		return errors.New("--metered publishes no phase; leave it out, or --mode phase")
	case c.RecordMB < 1 || c.RecordMB > maxRecordMB:
		return fmt.Errorf("--record-mb is %d; give 1 to %d", c.RecordMB, maxRecordMB)
	case c.Radar.Model == "" && c.Replay == "" && c.Source.Simulate == "":
		return errors.New("give either --replay FILE or --simulate SCENARIO, or --radar MODEL for a live radar; 'farpulse-edge doctor' finds the model")
	case c.Radar.Model == "" && (c.Radar != radarFlags{} || c.Record != ""):
		return errors.New("--port, --record and the like are for a live radar; give --radar MODEL, or leave them out")
	case c.Radar.Model == "":
		return c.Source.check(c.Replay, "--replay FILE")
	case c.Replay != "" || c.Source.Simulate != "" || c.Source.Seed != nil || c.Speed != 1:
		return errors.New("--replay, --simulate, --seed and --speed are not for a live radar; leave them out, or --radar")
	}
	return c.Radar.check(c.Source.Input)
}

func (c *runCmd) Run(ctx context.Context, streams console, host machine) error {
	edge, err := newPublisher(c, streams.err)
	if err != nil {
		return err
	}
	if edge.scrapes != nil {
		defer func() { _ = edge.scrapes.Close() }() // closed already if it was served
	}
	c.Source.Processing.compare = edge.demand.Open
	if c.Radar.Model != "" {
		return c.runLive(ctx, edge, host)
	}
	input, err := c.Source.open(c.Replay)
	if err != nil {
		return err
	}
	defer func() { _ = input.Close() }() // only read
	if edge.Processor, err = c.Source.processor(input, warnOfUnusable(edge.Log)); err != nil {
		return err
	}
	if input.file != nil {
		if edge.Plan.Recording, err = c.survey(ctx, &input, streams.err); err != nil {
			return err
		}
	}
	edge.Source, edge.Plan.LengthS, edge.radar = input, input.lengthS, input.watched
	if input.file == nil && c.Speed == 1 && !clock.Plausible(edge.Plan.Started) { // a board that is tried out before its radar
		edge.Plan.Clock = edge.clock
	}
	if edge.Spool, err = spool.Open(c.Data, edge.Device, c.SpoolMB*1e6, edge.Log); err != nil {
		return err
	}
	defer func() { _ = edge.Spool.Close() }() // it reports its own faults
	return edge.publish(ctx)
}

// runLive touches the radar last, once nothing else can fail, and the spool's lock shows that no other edge has this device.
func (c *runCmd) runLive(ctx context.Context, edge *publisher, host machine) error {
	driver, err := c.Radar.driver(host, c.Source.Input, c.Source.Processing.Zone)
	if err != nil {
		return err
	}
	if edge.Spool, err = spool.Open(c.Data, edge.Device, c.SpoolMB*1e6, edge.Log); err != nil {
		return err
	}
	defer func() { _ = edge.Spool.Close() }() // it reports its own faults
	file, err := c.createTape(edge.Log)
	if err != nil {
		return err
	}
	source := live.Start(ctx, driver, edge.Log)
	edge.radar = health.Radar{Name: c.Radar.Model, Status: source.Status}
	if edge.Source = source; file != nil {
		edge.Source = tape.Record(source, source.Started(), file, c.RecordMB*1e6, func(err error) {
			edge.Log.Warn("the recording has stopped, and measuring goes on", "file", file.Name(), "cause", err.Error())
		})
	}
	defer func() { _ = edge.Source.Close() }() // it reports its own faults
	edge.Processor = live.NewProcessor(c.Source.Processing.stage, warnOfUnusable(edge.Log))
	edge.Plan = agent.Plan{Started: source.Started(), Speed: 1, LengthS: int64(c.Source.Seconds), Clock: edge.clock}
	return edge.publish(ctx)
}

// createTape gives nil if there is to be none.
func (c *runCmd) createTape(log *slog.Logger) (tape.File, error) {
	if c.Record == "" {
		return nil, nil
	}
	file, err := tape.Create(c.Record, c.Data, c.SpoolMB*1e6)
	switch {
	case errors.Is(err, tape.ErrNoRoom):
		log.Warn("nothing is recorded, and measuring goes on", "cause", err.Error())
		return nil, nil
	case err == nil:
		log.Info("recording", "file", file.Name())
	}
	return file, err
}

func warnOfUnusable(log *slog.Logger) func(error) {
	return func(err error) {
		log.Warn("the radar gives no readings", "reason", wire.ReasonRadarUnsuitable, "cause", err.Error())
	}
}

// survey reads the recording through once, to find its length and any fault
// before something is sent, and gives its identity.
func (c *runCmd) survey(ctx context.Context, input *source, stderr io.Writer) (string, error) {
	fingerprint, err := input.file.Fingerprint()
	if err != nil {
		return "", err
	}
	file, err := c.Source.Input.open(c.Replay)
	if err != nil {
		return "", err
	}
	survey, err := file.Survey(ctx)
	if err := errors.Join(err, file.Close()); err != nil {
		return "", err
	}
	if input.endBy(survey.LastTimeS); input.lengthS == 0 {
		return "", errTooShort(c.Replay)
	}
	remarkOn(stderr, c.Replay, file)
	return fmt.Sprintf("%s:%d", fingerprint, input.lengthS), nil
}
