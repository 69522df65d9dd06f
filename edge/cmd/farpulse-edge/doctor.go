package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/term"

	"github.com/farpulse/farpulse/edge/internal/doctor"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/live"
)

type doctorCmd struct {
	Seconds seconds `default:"40" placeholder:"N" help:"How long to show the view; 40 if not given. Ctrl-C ends it sooner."`

	Radar      radarFlags      `embed:"" group:"radar"`
	Input      inputFlags      `embed:"" group:"input"`
	Processing processingFlags `embed:"" group:"processing"`
}

func (c *doctorCmd) Validate() error {
	switch {
	case c.Radar.Model != "":
		return c.Radar.check(c.Input)
	case c.Radar.Card != "":
		flags := c.Radar
		flags.Model = "dca1000"
		return flags.check(c.Input)
	case c.Radar.Port == standardInput:
		return errors.New("no radar can be found on standard input; give --radar cw")
	case c.Radar.Baud != 0:
		return line.CheckBaud(c.Radar.Baud)
	}
	return nil
}

func (c *doctorCmd) Run(ctx context.Context, streams console, host machine) error {
	if c.Radar.Card != "" && (c.Radar.Model == "" || c.Input.RadarCfg == "") {
		if ready, err := c.findCard(ctx, streams, host); !ready {
			return err
		}
	} else if c.Radar.Model == "" {
		if ready, err := c.find(ctx, streams, host); !ready {
			return err
		}
	}
	driver, err := c.Radar.driver(host, c.Input, c.Processing.Zone)
	if err != nil {
		return err
	}
	fmt.Fprintf(streams.out, "To measure:\n  %s\n\n", c.command(runUsage))
	fmt.Fprintf(streams.out, "Watching for %d s. Keep still, with the radar pointed at the chest.\n", c.Seconds)
	source := live.Start(ctx, driver, slog.New(slog.DiscardHandler))
	defer func() { _ = source.Close() }() // never fails
	advice, err := doctor.View{Out: streams.out, Columns: columnsOf(streams.out), Build: c.Processing.stage}.Watch(ctx, source, int(c.Seconds))
	if err == nil {
		fmt.Fprintf(streams.out, "\nAdvice: %s\n", advice)
	}
	return err
}

const runUsage = "run --enrol CODE --data DIR"

// find fills in the flags of the one radar that is plugged in. Where the user must choose, it says how, and reports false.
func (c *doctorCmd) find(ctx context.Context, streams console, host machine) (ready bool, _ error) {
	findings, radars, err := c.examine(ctx, streams, host)
	if err != nil {
		return false, err
	}
	if len(radars) == 0 {
		return false, doctor.WhyNoRadar(findings)
	}
	if len(radars) > 1 {
		fmt.Fprintln(streams.out, "Advice: there are several radars; aim one at a time:")
		for _, found := range radars {
			fmt.Fprintf(streams.out, "  %s\n", c.with(found).command("doctor"))
		}
		return false, nil
	}
	// A guessed profile is not sent: some firmware takes only one until it is reset.
	mustAsk := radars[0].Family == "ti" && !radars[0].Sending && c.Input.RadarCfg == ""
	if *c = *c.with(radars[0]); mustAsk {
		c.askForProfile(streams.out)
		return false, nil
	}
	if radars[0].Family == "ti" && c.Input.RadarCfg == "" {
		fmt.Fprintln(streams.out, "This radar is running already. Add --radar-cfg, or it will not be started again after a power cut.")
	}
	return true, c.Radar.check(c.Input)
}

// findCard is find for a DCA1000, of which it has the address, and for the CLI port of the radar on it.
func (c *doctorCmd) findCard(ctx context.Context, streams console, host machine) (ready bool, _ error) {
	version, err := dca1000.Driver{Card: c.Radar.Card, Listen: c.Radar.Listen, DataPort: c.Radar.DataUDPPort, Open: host.listen}.Identify(ctx)
	if err != nil {
		return false, err
	}
	fmt.Fprintf(streams.out, "Card: a DCA1000 at %s, %s\n", c.Radar.Card, version)
	findings, radars, err := c.examine(ctx, streams, host)
	if err != nil {
		return false, err
	}
	radars = slices.DeleteFunc(radars, func(r doctor.Radar) bool { return r.Family != "ti" || r.Port == "" })
	if len(radars) == 0 && (c.Radar.Port != "" || slices.ContainsFunc(findings, func(f doctor.Finding) bool { return f.Err != nil && f.Port.IsTICommandPort() })) {
		return false, doctor.WhyNoRadar(findings)
	}
	profile := "PROFILE"
	switch c.Radar.Model = "dca1000"; {
	case len(radars) > 1:
		return false, errors.New("there are several TI radars; give --port the CLI port of the one on the card")
	case len(radars) == 0:
		fmt.Fprintln(streams.out, "No TI radar answers on a serial port. Plug in its USB, or have another program start it.")
	default:
		if c.Radar.Port = radars[0].Port; radars[0].Board != "" {
			profile = radars[0].Board + "-raw"
		}
	}
	if c.Input.RadarCfg != "" {
		return true, nil
	}
	c.Input.RadarCfg = profile
	c.askForProfile(streams.out)
	return false, nil
}

// examine prints what is on each port.
func (c *doctorCmd) examine(ctx context.Context, streams console, host machine) ([]doctor.Finding, []doctor.Radar, error) {
	listed, err := host.ports()
	if err != nil && c.Radar.Port == "" {
		return nil, nil, err
	}
	ports := c.chosenPorts(listed)
	if len(ports) == 0 {
		return nil, nil, nil
	}
	fmt.Fprintln(streams.err, "Listening on each port. This takes some seconds.")
	findings := doctor.Examiner{Open: host.open, Baud: c.Radar.Baud}.Examine(ctx, ports)
	if ctx.Err() != nil {
		return nil, nil, ctx.Err()
	}
	return findings, doctor.Radars(findings, listed), doctor.PrintFindings(streams.out, findings)
}

func (c *doctorCmd) askForProfile(out io.Writer) {
	fmt.Fprintf(out, "To measure:\n  %s\n\nAdvice: the radar is not started; pick the profile for its board and firmware from 'farpulse-edge profiles', and aim it with:\n  %s\n",
		c.command(runUsage), c.command("doctor"))
}

// chosenPorts gives those that the flags name, with the other port of the same device; without flags, all.
func (c *doctorCmd) chosenPorts(listed []line.Port) (ports []line.Port) {
	if c.Radar.Port == "" && c.Radar.DataPort == "" {
		return listed
	}
	seen := map[string]bool{}
	add := func(port line.Port) {
		if !seen[port.Path] {
			ports, seen[port.Path] = append(ports, port), true
		}
	}
	for _, given := range []string{c.Radar.Port, c.Radar.DataPort} {
		paths, _ := filepath.Glob(given) // a bad pattern matches nothing
		if len(paths) == 0 && given != "" {
			paths = []string{given}
		}
		for _, path := range paths {
			port, onUSB := line.Lookup(listed, path)
			port.Path = cmp.Or(port.Path, path)
			add(port)
			if sibling, ok := port.Sibling(listed); onUSB && ok && port.IsTIBridge() {
				add(sibling)
			}
		}
	}
	return ports
}

func (c *doctorCmd) with(found doctor.Radar) *doctorCmd {
	c = new(*c)
	c.Radar.Model, c.Radar.Port, c.Radar.Baud = found.Family, found.Port, cmp.Or(c.Radar.Baud, found.Baud)
	c.Radar.DataPort, c.Input.CW = cmp.Or(found.DataPort, c.Radar.DataPort), cmp.Or(c.Input.CW, found.Encoding)
	if found.Family == "ti" && !found.Sending && c.Input.RadarCfg == "" {
		c.Input.RadarCfg = "PROFILE"
		if found.Board != "" {
			c.Input.RadarCfg = found.Board + "-bed"
		}
	}
	return c
}

// command gives a command line for the chosen radar, ready to paste.
func (c *doctorCmd) command(name string) string {
	words := []string{"farpulse-edge", name, "--radar", c.Radar.Model}
	for _, flag := range c.Radar.given(c.Input) {
		if words = append(words, flag[0]); flag[1] != "true" {
			words = append(words, shellWord(flag[1]))
		}
	}
	if within := c.Processing.Zone; within != (zone{}) {
		words = append(words, fmt.Sprintf("--zone %g:%g", within.nearM, within.farM))
	}
	return strings.Join(words, " ")
}

var safeInShell = regexp.MustCompile(`^[\w./:+-]+$`)

func shellWord(text string) string {
	if safeInShell.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// columnsOf gives 0 for anything but a terminal.
func columnsOf(out io.Writer) int {
	if file, ok := out.(*os.File); ok {
		if columns, _, err := term.GetSize(int(file.Fd())); err == nil {
			return columns
		}
	}
	return 0
}
