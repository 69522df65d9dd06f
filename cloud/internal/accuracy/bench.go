package accuracy

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/shared/wire"
)

// bench runs the edge, the models and the scorer, and keeps what they give for the next section.
type bench struct {
	Config
	out                   io.Writer
	scorer, data, scratch string
	groups                []group
	// runs holds what the models gave, by the path of their rates.
	runs map[string]*run
}

func openBench(c Config, out io.Writer) (*bench, error) {
	shared, err := filepath.Abs(c.Shared)
	if err != nil {
		return nil, err
	}
	b := &bench{Config: c, out: out, scorer: filepath.Join(shared, "tools", "score"), data: filepath.Join(shared, "data"), runs: map[string]*run{}}
	if _, err := os.Stat(b.scorer); err != nil {
		return nil, fmt.Errorf("there is no scorer at %s: set FARPULSE_SHARED to the folder of reference recordings", b.scorer)
	}
	if _, err := os.Stat(b.Edge); err != nil {
		return nil, fmt.Errorf("there is no %s: run `make build`, and this from the repository's root", b.Edge)
	}
	manifest, err := readRecords(filepath.Join(b.data, "manifest.csv"))
	if err != nil {
		return nil, err
	}
	people, err := readRecords(c.People)
	if err != nil {
		return nil, fmt.Errorf("cannot tell which people are unseen: %w", err)
	}
	if len(people) > 0 && (people[0]["set"] == "" || people[0]["person"] == "") {
		return nil, fmt.Errorf("%s needs the columns set, person and use", c.People)
	}
	if b.groups, err = makeGroups(manifest, people); err != nil {
		return nil, fmt.Errorf("%s: %w", c.People, err)
	}
	for i := range b.groups {
		b.groups[i].recordings = b.groups[i].recordings[:b.bound(len(b.groups[i].recordings))]
	}
	b.scratch, err = os.MkdirTemp("", "farpulse-accuracy-")
	return b, err
}

func (b *bench) close() { _ = os.RemoveAll(b.scratch) }

func (b *bench) bound(count int) int {
	if b.Most > 0 {
		return min(count, b.Most)
	}
	return count
}

// unseen gives the people of a set who were not trained on. It may hold nobody.
func (b *bench) unseen(set string) group {
	if i := slices.IndexFunc(b.groups, func(g group) bool { return g.set == set && g.unseen }); i >= 0 {
		return b.groups[i]
	}
	return group{set: set}
}

// dataPath leaves alone the absolute paths of simulated trials.
func (b *bench) dataPath(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(b.data, path)
}

// outputPath is where the rows of one recording are kept, under the name of a run.
func (b *bench) outputPath(run string, recording record) string {
	return filepath.Join(b.scratch, run+"_"+strings.ReplaceAll(recording["file"], "/", "_")+".out")
}

// wireRun names the messages that the edge would publish.
const wireRun = "wire"

// inParallel works on as many items at a time as there are processors.
func inParallel[T any](ctx context.Context, items []T, work func(context.Context, T) error) error {
	jobs, ctx := errgroup.WithContext(ctx)
	jobs.SetLimit(runtime.GOMAXPROCS(0))
	for _, item := range items {
		jobs.Go(func() error { return work(ctx, item) })
	}
	return jobs.Wait()
}

// analyze runs a method on the recordings that it has not read yet, with the arguments that the scorer would give.
func (b *bench) analyze(ctx context.Context, method wire.Method, recordings []record) error {
	return inParallel(ctx, recordings, func(ctx context.Context, recording record) error {
		path := b.outputPath(string(method), recording)
		if _, err := os.Stat(path); err == nil {
			return nil
		}
		source := append([]string{b.dataPath(recording["file"])}, strings.Fields(recording["args"])...)
		if scenario := recording["scenario"]; scenario != "" {
			source = []string{"--simulate", scenario}
		}
		format := "--csv"
		if method == wire.MethodAuto {
			format = "--wire"
		}
		text, err := output(ctx, b.Edge, append([]string{"analyze", format, "--method", string(method)}, source...)...)
		if err != nil {
			return err
		}
		if method != wire.MethodAuto {
			return os.WriteFile(path, text, 0o600)
		}
		if err := os.WriteFile(b.outputPath(wireRun, recording), text, 0o600); err != nil {
			return err
		}
		return writeReadings(path, text)
	})
}

func writeReadings(path string, messages []byte) error {
	rows := [][]string{wire.CSVColumns()}
	err := derive.ReadLines(bytes.NewReader(messages), func(message wire.Data) error {
		for _, reading := range message.Readings {
			rows = append(rows, reading.CSVCells())
		}
		return nil
	})
	if err != nil {
		return err
	}
	return writeRows(path, rows)
}

func output(ctx context.Context, program string, args ...string) ([]byte, error) {
	command := exec.CommandContext(ctx, program, args...)
	var complaint bytes.Buffer
	command.Stderr = &complaint
	text, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%.300s: %w: %s", command, err, bytes.TrimSpace(complaint.Bytes()))
	}
	return text, nil
}
