// Command farpulse-cloud stores what edges publish, shows it and raises alerts.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/farpulse/farpulse/internal/completion"
	"github.com/farpulse/farpulse/internal/options"
)

// version is set by the build.
var version = "dev"

type commandLine struct {
	options.Flags

	Serve    serveCmd    `cmd:"" help:"Run the broker, the store, the alerts and the web app."`
	Broker   brokerCmd   `cmd:"" help:"Run one of a cluster's brokers, for workers that 'serve --nats' starts."`
	Backup   backupCmd   `cmd:"" help:"Copy the data directory into one file, while serve runs."`
	Restore  restoreCmd  `cmd:"" help:"Make a data directory from such a file."`
	Move     moveCmd     `cmd:"" help:"Copy a stopped single-site install into PostgreSQL and InfluxDB."`
	Demo     demoCmd     `cmd:"" help:"Run a cloud with a few simulated homes and vehicles."`
	Analyze  analyzeCmd  `cmd:"" help:"Read the output of 'farpulse-edge analyze --wire' on standard input."`
	Evaluate evaluateCmd `cmd:"" help:"Hold the output of 'analyze --csv' against your own reference."`
	Load     loadCmd     `cmd:"" help:"Load a running cloud with simulated devices, and measure how it copes."`

	Completion completion.Command `cmd:"" help:"Print a script that completes commands and flags in bash, zsh or fish."`
}

func main() {
	sources := options.New("farpulse-cloud", os.Environ())
	parser := kong.Must(&commandLine{}, sources, kong.Vars{"version": version},
		kong.Description("The Farpulse cloud service."), kong.ShortUsageOnError())
	command, err := parser.Parse(os.Args[1:])
	parser.FatalIfErrorf(sources.Explain(err))
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	command.BindTo(ctx, (*context.Context)(nil))
	err = command.Run()
	stop()
	parser.FatalIfErrorf(sources.Explain(err))
}
