package main

import (
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
	firmwareconfig "github.com/farpulse/farpulse/firmware-config"
)

type profilesCmd struct {
	Name string `arg:"" optional:"" help:"Print this profile's .cfg file."`
}

func (c *profilesCmd) Run(streams console) error {
	if c.Name != "" {
		profile, found := firmwareconfig.Lookup(c.Name)
		if !found {
			return fmt.Errorf("there is no profile %q; 'farpulse-edge profiles' lists them", c.Name)
		}
		_, err := io.WriteString(streams.out, profile.Text)
		return err
	}
	table := tabwriter.NewWriter(streams.out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NAME\tFOR\tFIRMWARE ON THE BOARD")
	for _, profile := range firmwareconfig.All() {
		fmt.Fprintf(table, "%s\t%s\t%s\n", profile.Name, profile.Use, profile.Firmware)
	}
	return table.Flush()
}

type checkCfgCmd struct {
	File  string `arg:"" help:"A TI .cfg file, or the name of a built-in profile."`
	Board string `placeholder:"NAME" help:"1443, 1642, 1843, 1843aop, 6843isk or 6843aop; otherwise the one that the file names, or that suits it best."`
	JSON  bool   `name:"json" help:"Print one JSON object."`
}

// cfgCheck is the output of check-cfg --json.
type cfgCheck struct {
	Board        string       `json:"board"`
	BoardAssumed bool         `json:"board_assumed"`
	Firmware     cfg.Firmware `json:"firmware"`
	// Parts has one entry, unless the frame has subframes or several chirp profiles.
	Parts  []cfgFigures  `json:"parts"`
	Broken []cfg.Finding `json:"broken"`
	Advice []cfg.Finding `json:"advice"`
}

type cfgFigures struct {
	StartGHz        float64 `json:"start_ghz"`
	EndGHz          float64 `json:"end_ghz"`
	BandwidthGHz    float64 `json:"bandwidth_ghz"`
	CarrierGHz      float64 `json:"carrier_ghz"`
	WavelengthMM    float64 `json:"wavelength_mm"`
	ResolutionM     float64 `json:"resolution_m"`
	BinM            float64 `json:"bin_m"`
	MaxRangeM       float64 `json:"max_range_m"`
	RateHz          float64 `json:"rate_hz"`
	DutyCycle       float64 `json:"duty_cycle"`
	Samples         int     `json:"samples"`
	Chirps          int     `json:"chirps"`
	TX              int     `json:"tx"`
	RX              int     `json:"rx"`
	SampleOrder     string  `json:"sample_order,omitempty"`
	RawFrameBytes   int     `json:"raw_frame_bytes"`
	RawBytesPerS    float64 `json:"raw_bytes_per_s"`
	SerialBytesPerS float64 `json:"serial_bytes_per_s,omitempty"`
}

func (c *checkCfgCmd) Run(streams console) error {
	board, given := cfg.LookupBoard(c.Board)
	if c.Board != "" && !given {
		return fmt.Errorf("--board: unknown board %q; choose from %s", c.Board, strings.Join(cfg.BoardNames(), ", "))
	}
	text, err := cfg.Load(c.File)
	if err != nil {
		return err
	}
	parts, err := cfg.ParseParts(text)
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	if !given {
		board = cfg.BoardFor(parts)
	}
	report := cfg.Check(parts, board)
	result := cfgCheck{
		Board: board.Name, BoardAssumed: !given && parts[0].Board == "", Firmware: parts[0].Firmware,
		Broken: append([]cfg.Finding{}, report.Broken...), Advice: append([]cfg.Finding{}, report.Advice...),
	}
	for i := range parts {
		parts[i].Board = board.Name
		result.Parts = append(result.Parts, figuresOf(parts[i]))
	}
	if c.JSON {
		err = printJSON(streams.out, result)
	} else {
		_, err = io.WriteString(streams.out, c.File+"\n"+result.text(parts))
	}
	if err != nil || len(report.Broken) == 0 {
		return err
	}
	return fmt.Errorf("%s breaks limits of the board %s: %s", c.File, board.Name, strings.Join(report.BrokenLimits(), ", "))
}

func figuresOf(c cfg.Config) cfgFigures {
	tidy := func(value float64) float64 { return math.Round(value*1e6) / 1e6 }
	return cfgFigures{
		StartGHz: c.StartGHz, EndGHz: tidy(c.EndGHz()), BandwidthGHz: tidy(c.BandwidthGHz()), CarrierGHz: tidy(c.CarrierGHz()),
		WavelengthMM: tidy(c.WavelengthMM()), ResolutionM: tidy(c.ResolutionM()), BinM: tidy(c.BinM()), MaxRangeM: tidy(c.MaxRangeM()),
		RateHz: tidy(c.FrameRateHz()), DutyCycle: tidy(c.DutyCycle()), Samples: c.Samples, Chirps: c.Chirps(), TX: c.TX(), RX: c.RX(),
		SampleOrder: c.SampleOrder(), RawFrameBytes: c.FrameBytes(), RawBytesPerS: math.Round(c.RawBytesPerS()), SerialBytesPerS: math.Round(c.SerialBytesPerS()),
	}
}

func (c cfgCheck) text(parts []cfg.Config) string {
	var text strings.Builder
	row := func(label, format string, args ...any) {
		fmt.Fprintf(&text, "  %-9s%s\n", label, fmt.Sprintf(format, args...))
	}
	if c.BoardAssumed {
		row("Board", "%s (assumed; give --board), firmware %s", c.Board, c.Firmware)
	} else {
		row("Board", "%s, firmware %s", c.Board, c.Firmware)
	}
	for i, p := range parts {
		if len(parts) > 1 {
			row("Part", "%d", i+1)
		}
		row("Sweep", "%.2f to %.2f GHz, %.2f GHz of it sampled; wavelength %.3f mm", p.StartGHz, p.EndGHz(), p.BandwidthGHz(), p.WavelengthMM())
		row("Range", "up to %.2f m; resolution %.1f mm; %.1f mm a bin, of %d", p.MaxRangeM(), 1000*p.ResolutionM(), 1000*p.BinM(), p.FFTSize())
		if p.Firmware == cfg.Lab {
			first, last := p.GateBins()
			row("Gate", "bins %d to %d, which is %.2f to %.2f m", first, last, float64(first)*p.BinM(), float64(last)*p.BinM())
		}
		row("Frames", "%.4g a second; %d chirps of %d samples; %d TX, %d RX; transmitting %.1f %% of the time",
			p.FrameRateHz(), p.Chirps(), p.Samples, p.TX(), p.RX(), 100*p.DutyCycle())
		row("Raw", "%s", strings.TrimSuffix(fmt.Sprintf("%d bytes a frame, %.3g Mbit/s; %s", p.FrameBytes(), 8*p.RawBytesPerS()/1e6, p.SampleOrder()), "; "))
		if p.SerialFrameBytes() > 0 {
			row("Serial", "%d bytes a frame without points, %.0f %% of %d baud", p.SerialFrameBytes(), 100*p.SerialShare(), p.DataBaud)
		}
	}
	for _, finding := range c.Broken {
		row("BROKEN", "%s: %s", finding.Limit, finding.Detail)
	}
	for _, finding := range c.Advice {
		row("Advice", "%s: %s", finding.Limit, finding.Detail)
	}
	if len(c.Broken) == 0 {
		row("Limits", "none is broken")
	}
	return text.String()
}
