// Package accuracy scores the edge's heart-rate methods on the reference
// recordings, publishes the figures, and notices when the default gets worse.
//
// The edge runs once for each method and recording. Every figure then comes from
// the reference scorer, which reads those outputs through temporary manifests.
package accuracy

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/farpulse/farpulse/shared/wire"
)

// Paths says where the inputs and the page are.
type Paths struct {
	Shared string // the reference material, with data/ and tools/score
	Edge   string // the edge's binary
	People string // who the shipped weights were trained and validated on
	Page   string // the Markdown page that holds the recorded figures
}

// Record scores every method, prints the figures and writes them into the page.
func Record(ctx context.Context, paths Paths, out io.Writer) error {
	page, err := readPage(paths.Page)
	if errors.Is(err, os.ErrNotExist) {
		page, err = emptyPage(), nil
	}
	if err != nil {
		return err
	}
	scores, err := measure(ctx, paths, wire.Methods(), out)
	if err != nil {
		return err
	}
	// The page may have been edited in the minutes that this took.
	if fresh, err := readPage(paths.Page); err == nil {
		page = fresh
	}
	page.scores = scores.markdown()
	if err := page.write(paths.Page); err != nil {
		return err
	}
	fmt.Fprintf(out, "Recorded in %s.\n", paths.Page)
	return nil
}

// Check scores the default method and fails if it is worse than the page says.
func Check(ctx context.Context, paths Paths, out io.Writer) error {
	page, err := readPage(paths.Page)
	if err != nil {
		return err
	}
	if len(autoRows(page.scores)) == 0 {
		return fmt.Errorf("%s records no figures for auto: run `make accuracy`", paths.Page)
	}
	scores, err := measure(ctx, paths, []wire.Method{wire.MethodAuto}, out)
	if err != nil {
		return err
	}
	if faults := regressions(page.scores, scores.markdown()); len(faults) > 0 {
		return fmt.Errorf("auto does not hold the figures in %s; mend it, or record the change with `make accuracy`:\n%s",
			paths.Page, strings.Join(faults, "\n"))
	}
	fmt.Fprintf(out, "auto is no worse than %s records.\n", paths.Page)
	return nil
}

// scores is all that the page shows.
type scores struct {
	rows        []row
	calibration []band
}

// row is one method on one group.
type row struct {
	group  group
	method wire.Method
	table  table
}

func measure(ctx context.Context, paths Paths, methods []wire.Method, out io.Writer) (scores, error) {
	b, err := openBench(paths)
	if err != nil {
		return scores{}, err
	}
	defer b.close()
	var all scores
	for _, method := range methods {
		fmt.Fprintf(out, "== %s\n", method)
		if err := b.analyze(ctx, method); err != nil {
			return scores{}, err
		}
		for _, g := range b.groups {
			t, err := b.score(ctx, string(method), g.recordings)
			if err != nil {
				return scores{}, err
			}
			t.print(out, g)
			all.rows = append(all.rows, row{group: g, method: method, table: t})
		}
	}
	all.calibration, err = b.calibrate(ctx)
	return all, err
}
