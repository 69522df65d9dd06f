// Command farpulse-edge reads heart rate and breathing from a radar, and publishes them.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/farpulse/farpulse/edge/internal/radar/dca1000"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/internal/completion"
	"github.com/farpulse/farpulse/internal/options"
	"github.com/farpulse/farpulse/shared/wire"
)

// version is set by the build.
var version = "dev"

const (
	exitFault       = 1
	exitUsage       = 2
	exitInterrupted = 130
)

type commandLine struct {
	options.Flags

	Analyze  analyzeCmd  `cmd:"" help:"Read heart rate and breathing from a recording or a simulation."`
	Inspect  inspectCmd  `cmd:"" help:"Say what a recording holds."`
	Run      runCmd      `cmd:"" help:"Measure, and publish to the cloud or to Home Assistant."`
	Doctor   doctorCmd   `cmd:"" help:"Find the radar that is plugged in, and help to aim it."`
	Profiles profilesCmd `cmd:"" help:"List the built-in TI radar profiles, or print one."`
	CheckCfg checkCfgCmd `cmd:"" name:"check-cfg" help:"Derive range, resolution and data rate from a TI .cfg file, and name the limits that it breaks."`
	Spool    spoolCmd    `cmd:"" help:"Say what the spool of a stopped edge holds."`

	Completion completion.Command `cmd:"" help:"Print a script that completes commands and flags in bash, zsh or fish."`
}

// console is where a command writes: results to out, all else to err.
type console struct{ out, err io.Writer }

// machine is where a command finds its radar.
type machine struct {
	ports  line.Lister
	open   func(path string, baud int) (line.Line, error)
	listen func(netip.AddrPort) (dca1000.Socket, error)
	stdin  io.Reader
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends it at once
	os.Exit(execute(ctx, os.Args[1:], console{os.Stdout, os.Stderr}))
}

// execute runs one command line and gives the exit status.
func execute(ctx context.Context, args []string, streams console) int {
	return executeOn(ctx, machine{ports: line.SystemPorts("/"), open: line.Open, listen: dca1000.OpenUDP, stdin: os.Stdin}, args, streams)
}

func executeOn(ctx context.Context, host machine, args []string, streams console) int {
	if len(args) == 0 {
		args = []string{"--help"}
	}
	sources := options.New("farpulse-edge", os.Environ())
	command, err := newParser(sources, streams).Parse(args)
	if err != nil {
		fmt.Fprintf(streams.err, "farpulse-edge: %s\n", explainUsage(sources.Explain(err)))
		return exitUsage
	}
	command.BindTo(ctx, (*context.Context)(nil))
	switch err := sources.Explain(command.Run(streams, host)); {
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	case err != nil:
		fmt.Fprintf(streams.err, "farpulse-edge: %s\n", strings.ReplaceAll(err.Error(), "\n", "; "))
		return exitFault
	}
	return 0
}

func newParser(sources *options.Sources, streams console) *kong.Kong {
	var methods []string
	for _, method := range wire.Methods() {
		methods = append(methods, string(method))
	}
	return kong.Must(&commandLine{}, sources, kong.Description("The Farpulse edge agent."),
		kong.Writers(streams.out, streams.err), kong.WithHyphenPrefixedParameters(true),
		kong.ExplicitGroups([]kong.Group{
			{Key: "radar", Title: "A live radar:"},
			{Key: "home", Title: "Home Assistant:"},
			{Key: "input", Title: "Input flags, needed only where the file or the radar does not say:"},
			{Key: "processing", Title: "Processing:"},
		}),
		kong.Vars{"version": version, "methods": strings.Join(methods, ","), "scenarios": strings.Join(sim.Names(), ", ")})
}

// explainUsage points to the help, where kong would bury the fault under it.
func explainUsage(err error) string {
	help := "farpulse-edge"
	if parse, ok := errors.AsType[*kong.ParseError](err); ok && parse.Context != nil && parse.Context.Selected() != nil {
		help += " " + parse.Context.Selected().Name
	}
	return fmt.Sprintf("%v (see '%s --help')", err, help)
}
