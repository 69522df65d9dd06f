package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/farpulse/farpulse/cloud/internal/demo"
)

type demoCmd struct {
	Days      float64  `default:"7" help:"How many days of simulated past to begin with, from 0 to 31. Fewer start faster."`
	Recording string   `type:"path" placeholder:"FILE" help:"Also replay this radar recording."`
	EdgeFlags []string `arg:"" optional:"" help:"After --, flags for the 'farpulse-edge run' that replays the recording, such as --rate 20."`
}

func (c *demoCmd) Run(ctx context.Context) error {
	if c.Recording == "" && len(c.EdgeFlags) > 0 {
		return errors.New("the extra arguments are for a recording, but none is named; add --recording FILE (with make, RECORDING=FILE)")
	}
	cloud, err := os.Executable()
	if err != nil {
		return err
	}
	// Neither a closed terminal nor a closed pipe may skip the clean-up.
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(ctx, syscall.SIGHUP)
	defer stop()
	return demo.Run(ctx, demo.Options{CloudProgram: cloud, Days: c.Days, Recording: c.Recording, EdgeFlags: c.EdgeFlags, Out: os.Stdout})
}
