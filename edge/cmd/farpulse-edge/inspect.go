package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

type inspectCmd struct {
	File  string     `arg:"" help:"A recording: CSV or .npy."`
	JSON  bool       `name:"json" help:"Print one JSON object."`
	Input inputFlags `embed:"" group:"input"`
}

// inspection is the output of inspect --json.
type inspection struct {
	Format        string     `json:"format"`
	Layout        string     `json:"layout"`
	Kind          radar.Kind `json:"kind"`
	Frames        int64      `json:"frames"`
	SkippedFrames int64      `json:"skipped_frames"`
	DurationS     float64    `json:"duration_s"`
	LongestGapS   float64    `json:"longest_gap_s"`
	RateHz        float64    `json:"rate_hz"`
	CarrierGHz    float64    `json:"carrier_ghz,omitempty"`
	Antennas      int        `json:"antennas,omitempty"`
	Samples       int        `json:"samples,omitempty"`
	BinM          float64    `json:"bin_m,omitempty"`
	FirstBinM     *float64   `json:"first_bin_m,omitempty"`
}

func (c *inspectCmd) Run(ctx context.Context, streams console) error {
	file, err := c.Input.open(c.File)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // only read
	survey, err := file.Survey(ctx)
	if err != nil {
		return err
	}
	description, profile := file.Describe(), file.Profile()
	toMicrosecond := func(timeS float64) float64 { return math.Round(timeS*1e6) / 1e6 }
	found := inspection{
		Format: description.Format, Layout: description.Layout, Kind: profile.Kind, Frames: survey.Frames,
		DurationS: toMicrosecond(survey.LastTimeS), LongestGapS: toMicrosecond(survey.LongestGapS), RateHz: profile.FrameRateHz,
		CarrierGHz: profile.CarrierGHz, Antennas: profile.Antennas, Samples: profile.Samples, BinM: profile.BinM,
	}
	found.SkippedFrames, _ = file.Skipped()
	if profile.HasRange() {
		found.FirstBinM = &profile.FirstBinM
	}
	warnOfSkipped(streams.err, c.File, file)
	if c.JSON {
		return printJSON(streams.out, found)
	}
	_, err = fmt.Fprintf(streams.out, "%s\n  Format   %s, %s\n  Radar    %s\n  Frames   %d over %g s, at most %g s apart\n",
		c.File, found.Format, found.Layout, describeProfile(profile), found.Frames, found.DurationS, found.LongestGapS)
	return err
}

func printJSON(out io.Writer, value any) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
