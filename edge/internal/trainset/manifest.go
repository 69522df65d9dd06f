package trainset

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/radar/recording"
	"github.com/farpulse/farpulse/shared/wire"
)

// Recording is a row of a manifest: a file with its reference.
type Recording struct {
	Set, Person, Name string
	// BPM is 0 without a reference; HoldEndS is 0 without a breath-hold.
	BPM, HoldStartS, HoldEndS float64

	// BeatsS holds the reference's beat times, on the recording's clock, if it has any.
	BeatsS []float64

	path    string
	options recording.Options
}

// ReadManifest gives the recordings of the named sets in a folder's manifest.csv; with no sets named, all.
func ReadManifest(folder string, sets []string) (recordings []Recording, err error) {
	path := filepath.Join(folder, "manifest.csv")
	rows, err := recording.ReadTable(path, "file")
	if err != nil {
		return nil, err
	}
	for _, row := range rows {
		if len(sets) > 0 && !slices.Contains(sets, row.Cells["set"]) {
			continue
		}
		r, err := readRecording(folder, row.Cells)
		if err != nil {
			return nil, fmt.Errorf("%s: line %d: %w", path, row.Line, err)
		}
		recordings = append(recordings, r)
	}
	return recordings, nil
}

func readRecording(folder string, cells map[string]string) (r Recording, err error) {
	r = Recording{Set: cells["set"], Person: cells["person"], Name: cells["file"], path: filepath.Join(folder, cells["file"])}
	if r.Person == "" || r.Name == "" {
		return r, errors.New("a row needs a person and a file")
	}
	for column, value := range map[string]*float64{"hr_bpm": &r.BPM, "hold_start_s": &r.HoldStartS, "hold_end_s": &r.HoldEndS} {
		if cells[column] == "" {
			continue
		}
		if *value, err = parseNumber(cells[column]); err != nil {
			return r, fmt.Errorf("%s: %w", column, err)
		}
	}
	if cells["hr_bpm"] != "" && (r.BPM < wire.MinHRBPM || r.BPM > wire.MaxHRBPM) {
		return r, fmt.Errorf("hr_bpm is %g, but must lie from %d to %d", r.BPM, wire.MinHRBPM, wire.MaxHRBPM)
	}
	if cells["beats"] != "" {
		if r.BeatsS, err = readBeats(filepath.Join(folder, cells["beats"])); err != nil {
			return r, err
		}
	}
	if r.options, err = parseInputFlags(cells["args"]); err != nil {
		return r, fmt.Errorf("args: %w", err)
	}
	return r, nil
}

func readBeats(path string) (beatsS []float64, err error) {
	rows, err := recording.ReadTable(path, "time_s")
	if err != nil {
		return nil, err
	}
	for i, row := range rows {
		atS, err := parseNumber(row.Cells["time_s"])
		if err != nil || i > 0 && atS <= beatsS[i-1] {
			return nil, fmt.Errorf("%s: line %d has the time_s %.32q; that column must hold rising seconds", path, row.Line, row.Cells["time_s"])
		}
		beatsS = append(beatsS, atS)
	}
	return beatsS, nil
}

// parseNumber takes a decimal point or a decimal comma.
func parseNumber(text string) (float64, error) {
	value, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%.32q is not a number", text)
	}
	return value, nil
}

// Open opens the recording's file.
func (r Recording) Open() (*recording.File, error) { return recording.Open(r.path, r.options) }

func parseInputFlags(args string) (options recording.Options, err error) {
	flags := flag.NewFlagSet("args", flag.ContinueOnError)
	flags.Float64Var(&options.RateHz, "rate", 0, "")
	flags.Float64Var(&options.CarrierGHz, "carrier-ghz", 0, "")
	flags.Float64Var(&options.BinM, "bin-m", 0, "")
	flags.StringVar(&options.RadarConfig, "radar-cfg", "", "")
	flags.Func("first-bin-m", "", func(text string) error {
		metres, err := strconv.ParseFloat(text, 64)
		options.FirstBinM = &metres
		return err
	})
	if err = flags.Parse(strings.Fields(args)); err == nil && flags.NArg() > 0 {
		err = fmt.Errorf("%.32q is not a flag", flags.Arg(0))
	}
	return options, err
}
