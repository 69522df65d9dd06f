package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/recording"
)

type inspectCmd struct {
	File  string     `arg:"" help:"A recording, in any format of docs/recordings.md; - for standard input."`
	JSON  bool       `name:"json" help:"Print one JSON object."`
	Input inputFlags `embed:"" group:"input"`
}

// inspection is the output of inspect --json.
type inspection struct {
	Format string     `json:"format"`
	Layout string     `json:"layout"`
	Kind   radar.Kind `json:"kind"`

	Frames          int64 `json:"frames"`
	SkippedFrames   int64 `json:"skipped_frames"`
	DamagedFrames   int64 `json:"damaged_frames"`
	LostFrames      int64 `json:"lost_frames"`
	RepeatedFrames  int64 `json:"repeated_frames"`
	ReorderedFrames int64 `json:"reordered_frames"`
	SkippedBytes    int64 `json:"skipped_bytes"`

	DurationS   *float64 `json:"duration_s,omitempty"`
	LongestGapS *float64 `json:"longest_gap_s,omitempty"`
	RateHz      float64  `json:"rate_hz,omitempty"`
	CarrierGHz  float64  `json:"carrier_ghz,omitempty"`
	Antennas    int      `json:"antennas,omitempty"`
	Samples     int      `json:"samples,omitempty"`
	BinM        float64  `json:"bin_m,omitempty"`
	FirstBinM   *float64 `json:"first_bin_m,omitempty"`

	Missing []string `json:"missing,omitempty"`
	Notes   []string `json:"notes,omitempty"`
}

func (c *inspectCmd) Run(ctx context.Context, streams console) error {
	file, err := recording.Inspect(pathOf(c.File), c.Input.options())
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // only read
	survey, err := file.Survey(ctx)
	if err != nil {
		return err
	}
	found := newInspection(file, survey)
	warnOfSkipped(streams.err, c.File, file)
	if c.JSON {
		return printJSON(streams.out, found)
	}
	var text strings.Builder
	row := func(label string, values ...string) {
		for _, value := range values {
			fmt.Fprintf(&text, "  %-9s%s\n", label, value)
			label = ""
		}
	}
	row("Format", found.Format+", "+found.Layout)
	row("Radar", file.Profile().InWords())
	if found.DurationS != nil {
		row("Frames", fmt.Sprintf("%d over %g s, at most %g s apart", found.Frames, *found.DurationS, *found.LongestGapS))
	} else {
		row("Frames", fmt.Sprint(found.Frames))
	}
	row("Errors", describeErrors(file.Counters())...)
	row("Needs", found.Missing...)
	row("Notes", found.Notes...)
	_, err = fmt.Fprintf(streams.out, "%s\n%s", c.File, text.String())
	return err
}

func newInspection(file *recording.File, survey recording.Survey) inspection {
	d, p, counters := file.Describe(), file.Profile(), file.Counters()
	found := inspection{
		Format: d.Format, Layout: d.Layout, Kind: p.Kind, Missing: d.Missing, Notes: d.Notes,
		Frames: counters.Frames, DamagedFrames: counters.Damaged, LostFrames: counters.Lost,
		RepeatedFrames: counters.Repeated, ReorderedFrames: counters.Reordered, SkippedBytes: counters.SkippedBytes,
		RateHz: p.FrameRateHz, CarrierGHz: p.CarrierGHz, Antennas: p.Antennas, Samples: p.Samples, BinM: p.BinM,
	}
	found.SkippedFrames, _ = file.Skipped()
	if hasTimes := p.FrameRateHz != 0 || p.Kind == radar.KindRates || file.IsTape(); hasTimes {
		found.DurationS, found.LongestGapS = new(math.Round(survey.LastTimeS*1e6)/1e6), new(math.Round(survey.LongestGapS*1e6)/1e6)
	}
	if p.HasRange() && p.BinM != 0 {
		found.FirstBinM = &p.FirstBinM
	}
	return found
}

func printJSON(out io.Writer, value any) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
