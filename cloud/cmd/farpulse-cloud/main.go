// Command farpulse-cloud stores what edges publish, shows it and raises alerts.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

// version is set by the build.
var version = "dev"

type commandLine struct {
	Version kong.VersionFlag `help:"Print the version and exit."`

	Serve    serveCmd    `cmd:"" help:"Run the broker, the store, the alerts and the web app."`
	Demo     demoCmd     `cmd:"" help:"Run a cloud with a few simulated homes and vehicles."`
	Analyze  analyzeCmd  `cmd:"" help:"Read the output of 'farpulse-edge analyze --wire' on standard input."`
	Evaluate evaluateCmd `cmd:"" help:"Hold the output of 'analyze --csv' against your own reference."`
}

func main() {
	command := kong.Parse(&commandLine{}, kong.Name("farpulse-cloud"), kong.Vars{"version": version},
		kong.Description("The Farpulse cloud service."), kong.ShortUsageOnError())
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	command.BindTo(ctx, (*context.Context)(nil))
	err := command.Run()
	stop()
	command.FatalIfErrorf(err)
}
