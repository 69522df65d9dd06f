package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/farpulse/farpulse/edge/internal/agent"
	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/edge/internal/uplink"
	"github.com/farpulse/farpulse/shared/wire"
)

// maxSpoolMB keeps the file within what a 32-bit board can map into memory.
const maxSpoolMB = 1000

type runCmd struct {
	Enrol   string `required:"" env:"FARPULSE_ENROL" placeholder:"CODE" help:"The code that the cloud gave when the device was added."`
	Data    string `required:"" placeholder:"DIR" help:"Where this device keeps its spool and settings."`
	Replay  string `placeholder:"FILE" help:"Replay a recording: CSV or .npy."`
	Speed   speed  `default:"1" placeholder:"N|max" help:"A multiple of real time; 1 if not given."`
	Mode    string `enum:"phase,vitals" default:"phase" help:"What to publish: phase (rates and chest motion) or vitals (rates alone)."`
	SpoolMB int64  `name:"spool-mb" default:"512" help:"The most megabytes of unsent messages to keep."`

	Source sourceFlags `embed:""`
}

func (c *runCmd) Validate() error {
	if c.SpoolMB < 1 || c.SpoolMB > maxSpoolMB {
		return fmt.Errorf("--spool-mb is %d; give 1 to %d", c.SpoolMB, maxSpoolMB)
	}
	return c.Source.check(c.Replay, "--replay FILE")
}

func (c *runCmd) Run(ctx context.Context, streams console) error {
	plan := agent.Plan{Started: time.Now(), Speed: float64(c.Speed)}
	enrolment, err := wire.ParseEnrolment(c.Enrol)
	if err != nil {
		return err
	}
	if err := uplink.CheckBroker(enrolment.Broker); err != nil {
		return err
	}
	input, err := c.Source.open(c.Replay)
	if err != nil {
		return err
	}
	defer func() { _ = input.Close() }() // only read
	processor, err := c.Source.Processing.pipeline(input.Profile())
	if err != nil {
		return err
	}
	if input.file != nil {
		if plan.Recording, err = c.survey(ctx, &input, streams.err); err != nil {
			return err
		}
	}
	plan.LengthS = input.lengthS
	queue, err := spool.Open(c.Data, enrolment.Device, c.SpoolMB*1e6)
	if err != nil {
		return err
	}
	defer func() { _ = queue.Close() }() // every change was synced
	log := slog.New(slog.NewTextHandler(streams.err, nil))
	err = agent.Agent{
		Device: enrolment.Device, Source: input, Processor: processor, Method: c.Source.Processing.Method, VitalsOnly: c.Mode == "vitals",
		Plan: plan, Spool: queue, Link: uplink.New(enrolment, queue, uplink.DefaultTiming(), log), Log: log,
	}.Run(ctx)
	if err == nil || ctx.Err() == nil {
		return err
	}
	status, err := queue.Status()
	if err != nil {
		return err
	}
	log.Info("stopped; run the same command again to carry on", "unsent", status.Messages)
	if plan.Import() { // its exit status 0 says that the cloud has all of it
		return context.Canceled
	}
	return nil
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
	warnOfSkipped(stderr, c.Replay, file)
	return fmt.Sprintf("%s:%d", fingerprint, input.lengthS), nil
}
