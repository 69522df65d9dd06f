package accuracy

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/farpulse/farpulse/shared/wire"
)

// bench runs the edge and the scorer, and keeps the edge's outputs in a scratch folder.
type bench struct {
	edge, scorer, data, scratch string
	groups                      []group
}

func openBench(paths Paths) (*bench, error) {
	shared, err := filepath.Abs(paths.Shared)
	if err != nil {
		return nil, err
	}
	b := &bench{edge: paths.Edge, scorer: filepath.Join(shared, "tools", "score"), data: filepath.Join(shared, "data")}
	if _, err := os.Stat(b.scorer); err != nil {
		return nil, fmt.Errorf("there is no scorer at %s: set FARPULSE_SHARED to the folder of reference recordings", b.scorer)
	}
	if _, err := os.Stat(b.edge); err != nil {
		return nil, fmt.Errorf("there is no %s: run `make build`, and this from the repository's root", b.edge)
	}
	manifest, err := readRecords(filepath.Join(b.data, "manifest.csv"))
	if err != nil {
		return nil, err
	}
	people, err := readRecords(paths.People)
	if err != nil {
		return nil, fmt.Errorf("cannot tell which people are unseen: %w", err)
	}
	if len(people) > 0 && (people[0]["set"] == "" || people[0]["person"] == "") {
		return nil, fmt.Errorf("%s needs the columns set, person and use", paths.People)
	}
	if b.groups, err = makeGroups(manifest, people); err != nil {
		return nil, fmt.Errorf("%s: %w", paths.People, err)
	}
	b.scratch, err = os.MkdirTemp("", "farpulse-accuracy-")
	return b, err
}

func (b *bench) close() { _ = os.RemoveAll(b.scratch) }

// outputPath is where the rows of one recording are kept, under the name of a run.
func (b *bench) outputPath(run string, recording record) string {
	return filepath.Join(b.scratch, run+"_"+strings.ReplaceAll(recording["file"], "/", "_")+".csv")
}

// analyze runs one method on every recording, with the arguments that the scorer would give.
func (b *bench) analyze(ctx context.Context, method wire.Method) error {
	jobs, ctx := errgroup.WithContext(ctx)
	jobs.SetLimit(runtime.GOMAXPROCS(0))
	started := map[string]bool{}
	for _, g := range b.groups {
		for _, recording := range g.recordings {
			if started[recording["file"]] {
				continue
			}
			started[recording["file"]] = true
			jobs.Go(func() error {
				args := []string{"analyze", "--csv", "--method", string(method), filepath.Join(b.data, recording["file"])}
				rows, err := output(ctx, b.edge, append(args, strings.Fields(recording["args"])...)...)
				if err != nil {
					return err
				}
				return os.WriteFile(b.outputPath(string(method), recording), rows, 0o600)
			})
		}
	}
	return jobs.Wait()
}

// table is the scorer's JSON: figures by line, as in table["seated.hr"]["mae"].
type table map[string]map[string]float64

// score has the scorer rate the kept outputs of a run. The manifest names them
// in place of the recordings, so the command to score is cat.
func (b *bench) score(ctx context.Context, run string, recordings []record) (table, error) {
	var manifest []record
	for _, recording := range recordings {
		r := maps.Clone(recording)
		r["file"], r["args"] = b.outputPath(run, recording), ""
		if r["beats"] != "" {
			r["beats"] = filepath.Join(b.data, r["beats"])
		}
		manifest = append(manifest, r)
	}
	if err := writeRecords(filepath.Join(b.scratch, "manifest.csv"), slices.Sorted(maps.Keys(manifest[0])), manifest); err != nil {
		return nil, err
	}
	sets := strings.Join(distinct(manifest, "set"), ",")
	text, err := output(ctx, b.scorer, "--data", b.scratch, "--sets", sets, "--json", "--", "cat")
	if err != nil {
		return nil, err
	}
	var t table
	if err := json.Unmarshal(text, &t); err != nil {
		return nil, fmt.Errorf("%s gave no table: %w", b.scorer, err)
	}
	return t, nil
}

func output(ctx context.Context, program string, args ...string) ([]byte, error) {
	command := exec.CommandContext(ctx, program, args...)
	var complaint bytes.Buffer
	command.Stderr = &complaint
	text, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w: %s", command, err, bytes.TrimSpace(complaint.Bytes()))
	}
	return text, nil
}

// print lays the table out as the scorer does, and adds who was scored.
func (t table) print(out io.Writer, g group) {
	for _, line := range slices.Sorted(maps.Keys(t)) {
		fmt.Fprintf(out, "%-12s", line)
		for _, name := range []string{"coverage", "mae", "median", "within", "constant", "found", "false", "phantom"} {
			if value, ok := t[line][name]; ok {
				fmt.Fprintf(out, " %s %.3g ", name, value)
			}
		}
		fmt.Fprintf(out, " (%s)\n", g.people)
	}
}
