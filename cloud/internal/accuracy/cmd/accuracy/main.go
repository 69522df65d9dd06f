// Command accuracy scores the edge's methods on the reference recordings and
// records the figures in docs/accuracy.md. Run it from the repository's root,
// after `make build`.
package main

import (
	"cmp"
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/farpulse/farpulse/cloud/internal/accuracy"
)

func main() {
	var flags struct {
		Check bool `help:"Score auto alone, write nothing, and fail if it is worse than recorded."`
	}
	command := kong.Parse(&flags, kong.Name("accuracy"))
	paths := accuracy.Paths{
		Shared: cmp.Or(os.Getenv("FARPULSE_SHARED"), "../shared"),
		Edge:   "bin/farpulse-edge",
		People: "cloud/training/people.csv",
		Page:   "docs/accuracy.md",
	}
	run := accuracy.Record
	if flags.Check {
		run = accuracy.Check
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, paths, os.Stdout)
	stop()
	command.FatalIfErrorf(err)
}
