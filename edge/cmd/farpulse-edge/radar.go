package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/cw"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/live"
	"github.com/farpulse/farpulse/edge/internal/radar/seeed"
	"github.com/farpulse/farpulse/edge/internal/radar/ti"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru"
)

// standardInput is the --port of samples that another program writes.
const standardInput = "-"

// radarFlags choose a live radar, alike for run and doctor.
type radarFlags struct {
	Model       string `name:"radar" placeholder:"MODEL" help:"The kind of radar: ti, dca1000, xethru, seeed or cw."`
	Port        string `placeholder:"PATH" help:"Its serial port, or a pattern with *; TI's CLI port; - for CW samples on standard input. Needless if only one is plugged in."`
	DataPort    string `placeholder:"PATH" help:"A TI radar's data port, if it is not the board's other port."`
	Baud        int    `placeholder:"N" help:"The baud rate of the port that sends frames, if it is not a usual one."`
	Card        string `placeholder:"IP[:PORT]" help:"A DCA1000's address."`
	Listen      string `placeholder:"IP[:PORT]" help:"Where a DCA1000 sends its replies, if not to port 4096 of the address that leads to it."`
	DataUDPPort int    `name:"data-udp-port" placeholder:"N" help:"Where a DCA1000 sends its samples, if not to port 4098."`
	ModuleRates bool   `help:"Pass a Seeed module's own rates on, even where its phase could be read."`
}

// model is one value of --radar.
type model struct {
	// takes lists the flags that mean something to it. Any other is refused, not ignored.
	takes  string
	driver func(*rig) (radar.Driver, error)
}

func models() map[string]model {
	return map[string]model{
		"ti":      {"--port --data-port --baud --radar-cfg", (*rig).ti},
		"dca1000": {"--port --card --listen --data-udp-port --radar-cfg --dca-layout --iq-order", (*rig).dca1000},
		"xethru":  {"--port --baud --rate --xethru-data", (*rig).xethru},
		"seeed":   {"--port --baud --module-rates", (*rig).seeed},
		"cw":      {"--port --baud --rate --carrier-ghz --cw --time-unit", (*rig).cw},
	}
}

// given lists the flags that were set, as pairs of name and value.
func (f radarFlags) given(in inputFlags) (pairs [][2]string) {
	add := func(name string, value any) {
		if text := fmt.Sprint(value); !slices.Contains([]string{"", "0", "false", "<nil>"}, text) {
			pairs = append(pairs, [2]string{name, text})
		}
	}
	add("--port", f.Port)
	add("--data-port", f.DataPort)
	add("--baud", f.Baud)
	add("--card", f.Card)
	add("--listen", f.Listen)
	add("--data-udp-port", f.DataUDPPort)
	add("--module-rates", f.ModuleRates)
	add("--radar-cfg", in.RadarCfg)
	add("--rate", in.Rate)
	add("--carrier-ghz", in.CarrierGHz)
	add("--bin-m", in.BinM)
	add("--first-bin-m", in.FirstBinM)
	add("--time-unit", in.TimeUnit)
	add("--ignore-time", in.IgnoreTime)
	add("--variable", in.Variable)
	add("--time-axis", in.TimeAxis)
	add("--dca-layout", in.DCALayout)
	add("--iq-order", in.IQOrder)
	add("--xethru-data", in.XeThruData)
	add("--cw", in.CW)
	return pairs
}

func (f radarFlags) check(in inputFlags) error {
	chosen, known := models()[f.Model]
	if !known {
		return fmt.Errorf("--radar is %q; give %s", f.Model, strings.Join(slices.Sorted(maps.Keys(models())), ", "))
	}
	for _, flag := range f.given(in) {
		if !slices.Contains(strings.Fields(chosen.takes), flag[0]) {
			return fmt.Errorf("%s means nothing to --radar %s; leave it out", flag[0], f.Model)
		}
	}
	if f.Port == standardInput && (f.Model != "cw" || f.Baud != 0) {
		return errors.New("--port - is for --radar cw alone, and has no --baud")
	}
	if f.Baud != 0 {
		return line.CheckBaud(f.Baud)
	}
	return nil
}

// driver refuses now whatever no reconnecting could cure. It opens nothing.
func (f radarFlags) driver(host machine, in inputFlags, within zone) (radar.Driver, error) {
	hints, err := in.hints()
	if err != nil {
		return nil, err
	}
	r := &rig{radarFlags: f, host: host, input: in, hints: hints, zone: within}
	driver, err := models()[f.Model].driver(r)
	return confirming{driver, r.finders}, err
}

// rig is all that a driver is made from.
type rig struct {
	radarFlags
	host    machine
	input   inputFlags
	hints   radar.Hints
	zone    zone
	finders []*line.Finder
}

func (r *rig) find(flag, given string, fits func(line.Port) bool) *line.Finder {
	finder := &line.Finder{List: r.host.ports, OpenPath: r.host.open, Flag: flag, Given: given, Fits: fits}
	r.finders = append(r.finders, finder)
	return finder
}

func (r *rig) modulePort() line.Opener {
	return r.find("--port", r.Port, func(port line.Port) bool { return !port.IsTIBridge() }).Open
}

// ti only listens if it is given the data port alone.
func (r *rig) ti() (radar.Driver, error) {
	driver := ti.Driver{Config: r.hints.Config, Baud: r.Baud}
	if r.Port != "" || r.DataPort == "" {
		board := r.find("--port", r.Port, line.Port.IsTICommandPort)
		driver.CLI, driver.Data = board.Open, board.OpenSibling
	}
	if r.DataPort != "" {
		driver.Data = r.find("--data-port", r.DataPort, func(port line.Port) bool { return !port.IsTICommandPort() }).Open
	}
	if driver.Config != "" {
		if _, err := cfg.Parse(driver.Config); err != nil {
			return nil, fmt.Errorf("--radar-cfg: %w", err)
		}
	}
	return driver, nil
}

func (r *rig) dca1000() (radar.Driver, error) {
	driver := dca1000.Driver{Card: r.Card, Listen: r.Listen, DataPort: r.DataUDPPort, Config: r.hints.Config, Options: r.input.options().DCA1000, Open: r.host.listen}
	if r.Port != "" {
		driver.CLI = r.find("--port", r.Port, line.Port.IsTICommandPort).Open
	}
	return driver, driver.Validate()
}

func (r *rig) xethru() (radar.Driver, error) {
	driver := xethru.Driver{
		Line: r.modulePort(), Baud: r.Baud, Data: xethru.Data(r.input.XeThruData), RateHz: r.hints.RateHz,
		ZoneNearM: r.zone.nearM, ZoneFarM: r.zone.farM,
	}
	return driver, driver.Validate()
}

func (r *rig) seeed() (radar.Driver, error) {
	return seeed.Driver{Line: r.modulePort(), Baud: r.Baud, RatesOnly: r.ModuleRates}, r.refuseZone()
}

func (r *rig) cw() (radar.Driver, error) {
	options := cw.Options{Encoding: cw.Encoding(r.input.CW), TimeUnit: r.input.TimeUnit}
	if r.Port == standardInput {
		return live.Piped{Input: r.host.stdin, Open: func(input io.Reader) (radar.Stream, error) { return cw.Open(input, r.hints, options) }}, r.refuseZone()
	}
	driver := cw.Driver{Line: r.modulePort(), Baud: r.Baud, Hints: r.hints, Options: options}
	return driver, errors.Join(driver.Validate(), r.refuseZone())
}

func (r *rig) refuseZone() error {
	if r.zone != (zone{}) {
		return fmt.Errorf("--zone needs a radar that tells echoes apart by range, and --radar %s does not; leave it out", r.Model)
	}
	return nil
}

// confirming has the finders remember the ports on which the radar answered.
type confirming struct {
	radar.Driver
	finders []*line.Finder
}

func (c confirming) Connect(ctx context.Context) (radar.Connection, error) {
	connection, err := c.Driver.Connect(ctx)
	if err == nil {
		for _, finder := range c.finders {
			finder.Confirm()
		}
	}
	return connection, err
}

func (f processingFlags) stage(profile radar.Profile) (live.Stage, error) { return f.pipeline(profile) }
