package accuracy

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/farpulse/farpulse/shared/wire"
)

// table is the scorer's JSON: figures by line, as in table["seated.hr"]["mae"].
type table map[string]map[string]float64

// figure is NaN where the scorer gave none.
func (t table) figure(line, name string) float64 {
	if value, ok := t[line][name]; ok {
		return value
	}
	return math.NaN()
}

// score has the scorer rate the kept outputs of a run. The manifest names them
// in place of the recordings, so the command to score is cat.
func (b *bench) score(ctx context.Context, run string, recordings []record, flags ...string) (table, error) {
	if len(recordings) == 0 {
		return nil, nil
	}
	var manifest []record
	for _, recording := range recordings {
		r := maps.Clone(recording)
		r["file"], r["args"] = b.outputPath(run, recording), ""
		if r["beats"] != "" {
			r["beats"] = b.dataPath(r["beats"])
		}
		manifest = append(manifest, r)
	}
	columns := strings.Fields("set file seconds args expect beats hr_bpm rr_per_min hold_start_s hold_end_s")
	if err := writeRecords(filepath.Join(b.scratch, "manifest.csv"), columns, manifest); err != nil {
		return nil, err
	}
	sets := strings.Join(distinct(manifest, "set"), ",")
	text, err := output(ctx, b.scorer, append(flags, "--data", b.scratch, "--sets", sets, "--json", "--", "cat")...)
	if err != nil {
		return nil, err
	}
	var t table
	if err := json.Unmarshal(text, &t); err != nil {
		return nil, fmt.Errorf("%s gave no table: %w", b.scorer, err)
	}
	return t, nil
}

func (b *bench) scoreEdge(ctx context.Context, method wire.Method, recordings []record) (table, error) {
	if err := b.analyze(ctx, method, recordings); err != nil {
		return nil, err
	}
	return b.score(ctx, string(method), recordings)
}

func (b *bench) scoreRates(ctx context.Context, m Model, recordings []record) (table, error) {
	if _, err := b.play(ctx, m, recordings); err != nil {
		return nil, err
	}
	return b.score(ctx, m.ratesRun(), recordings)
}

// scoreBeats leaves out the recordings that have no ECG.
func (b *bench) scoreBeats(ctx context.Context, m Model, recordings []record) (table, error) {
	recordings = where(recordings, func(r record) bool { return m.GivesBeats && r["beats"] != "" })
	if _, err := b.play(ctx, m, recordings); err != nil {
		return nil, err
	}
	return b.score(ctx, m.beatsRun(), recordings, "--beats")
}

// print lays the table out as the scorer does, and adds what was scored.
func (t table) print(out io.Writer, what string) {
	for _, line := range slices.Sorted(maps.Keys(t)) {
		fmt.Fprintf(out, "%-12s", line)
		for _, name := range []string{"coverage", "mae", "median", "within", "constant", "found", "false", "phantom"} {
			if value, ok := t[line][name]; ok {
				fmt.Fprintf(out, " %s %.3g ", name, value)
			}
		}
		fmt.Fprintf(out, " (%s)\n", what)
	}
}
