package trainset

import (
	"encoding/csv"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/radar/recording"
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

// ReadManifest gives the recordings of the named sets in a folder's manifest.csv.
func ReadManifest(folder string, sets []string) (recordings []Recording, err error) {
	rows, err := readTable(filepath.Join(folder, "manifest.csv"))
	if err != nil {
		return nil, err
	}
	for _, row := range rows {
		if !slices.Contains(sets, row["set"]) {
			continue
		}
		r := Recording{Set: row["set"], Person: row["person"], Name: row["file"], path: filepath.Join(folder, row["file"])}
		for column, value := range map[string]*float64{"hr_bpm": &r.BPM, "hold_start_s": &r.HoldStartS, "hold_end_s": &r.HoldEndS} {
			if row[column] == "" {
				continue
			}
			if *value, err = strconv.ParseFloat(row[column], 64); err != nil {
				return nil, fmt.Errorf("manifest: %s of %s: %w", column, r.Name, err)
			}
		}
		if row["beats"] != "" {
			if r.BeatsS, err = readBeats(filepath.Join(folder, row["beats"])); err != nil {
				return nil, err
			}
		}
		if r.options, err = parseInputFlags(row["args"]); err != nil {
			return nil, fmt.Errorf("manifest: args of %s: %w", r.Name, err)
		}
		recordings = append(recordings, r)
	}
	return recordings, nil
}

func readBeats(path string) (beatsS []float64, err error) {
	rows, err := readTable(path)
	if err != nil {
		return nil, err
	}
	for i, row := range rows {
		atS, err := strconv.ParseFloat(row["time_s"], 64)
		if err != nil || math.IsNaN(atS) || math.IsInf(atS, 0) || i > 0 && atS <= beatsS[i-1] {
			return nil, fmt.Errorf("%s: beat %d has the time_s %.32q; that column must hold rising seconds", path, i+1, row["time_s"])
		}
		beatsS = append(beatsS, atS)
	}
	return beatsS, nil
}

// Open opens the recording's file.
func (r Recording) Open() (*recording.File, error) { return recording.Open(r.path, r.options) }

func parseInputFlags(args string) (options recording.Options, err error) {
	flags := flag.NewFlagSet("args", flag.ContinueOnError)
	flags.Float64Var(&options.RateHz, "rate", 0, "")
	flags.Float64Var(&options.CarrierGHz, "carrier-ghz", 0, "")
	flags.Float64Var(&options.BinM, "bin-m", 0, "")
	flags.Func("first-bin-m", "", func(text string) error {
		metres, err := strconv.ParseFloat(text, 64)
		options.FirstBinM = &metres
		return err
	})
	err = flags.Parse(strings.Fields(args))
	return options, err
}

// readTable gives each row of a CSV file by the names in its header.
func readTable(path string) (table []map[string]string, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for i := 1; i < len(rows); i++ {
		named := make(map[string]string, len(rows[0]))
		for column, name := range rows[0] {
			named[name] = rows[i][column]
		}
		table = append(table, named)
	}
	return table, nil
}
