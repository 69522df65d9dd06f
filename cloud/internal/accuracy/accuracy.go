// Package accuracy scores the edge's methods and the cloud's models on the reference
// recordings and on simulated people, publishes the figures, and notices when they get worse.
//
// The edge runs once for each method and recording, and each model once on what the edge would
// publish. Rates and intervals of real people are rated by the reference scorer, through temporary manifests.
package accuracy

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/farpulse/farpulse/cloud/internal/infer"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

// Config says where the inputs and the page are, and what to score.
type Config struct {
	Shared string // the reference material, with data/ and tools/score
	Edge   string // the edge's binary
	Trials string // the binary of edge/internal/trials
	People string // who the shipped weights were trained and validated on
	Page   string // the Markdown page that holds the recorded figures
	Models []Model
	// Sections, if set, names the only ones to measure or check.
	Sections []string
	// Most, if set, bounds the recordings of each group, for a quick look.
	Most int
	// DryRun leaves the page alone.
	DryRun bool
}

// Model is one of the cloud's, ready to run.
type Model struct {
	model.Model
	Network infer.Network
}

// section is one part of the page.
type section struct {
	name    string
	measure func(*bench, context.Context) (markdown string, err error)
	// check, if set, measures again the rows that must not get worse.
	check func(*bench, context.Context) (markdown string, err error)
	held  holding
}

func sections() []section {
	return []section{
		{name: "scores", measure: (*bench).edgeSection, check: (*bench).edgeCheck, held: holding{method: "`auto`", slack: 1}},
		{name: "sample", measure: (*bench).sampleSection, check: (*bench).sampleSection, held: holding{slack: cloudSlack}},
		{name: "models", measure: (*bench).modelsSection},
		{name: "intervals", measure: (*bench).intervalsSection},
		{name: "simulated", measure: (*bench).simulatedSection},
		{name: "papers", measure: (*bench).papersSection},
		{name: "rhythm", measure: (*bench).rhythmSection},
		{name: "hrv", measure: (*bench).hrvSection},
	}
}

// SectionNames lists the parts of the page, in the order in which they are measured.
func SectionNames() (names []string) {
	for _, s := range sections() {
		names = append(names, s.name)
	}
	return names
}

// prepare finds what is wrong with the page or the choice before any work is done.
func prepare(c Config, out io.Writer) (*bench, []section, error) {
	for _, name := range c.Sections {
		if !slices.Contains(SectionNames(), name) {
			return nil, nil, fmt.Errorf("there is no section %q; choose from %s", name, strings.Join(SectionNames(), ", "))
		}
	}
	chosen := slices.DeleteFunc(sections(), func(s section) bool { return len(c.Sections) > 0 && !slices.Contains(c.Sections, s.name) })
	for _, s := range chosen {
		if _, err := readPart(c.Page, s.name); err != nil {
			return nil, nil, err
		}
	}
	b, err := openBench(c, out)
	return b, chosen, err
}

// Record measures each section, prints it and writes it into the page.
func Record(ctx context.Context, c Config, out io.Writer) error {
	b, chosen, err := prepare(c, out)
	if err != nil {
		return err
	}
	defer b.close()
	for _, s := range chosen {
		fmt.Fprintf(out, "==== %s\n", s.name)
		text, err := s.measure(b, ctx)
		if err != nil {
			return fmt.Errorf("section %s: %w", s.name, err)
		}
		fmt.Fprint(out, text)
		if c.DryRun {
			continue
		}
		if err := writePart(c.Page, s.name, text); err != nil {
			return err
		}
		fmt.Fprintf(out, "Recorded in %s.\n", c.Page)
	}
	return nil
}

// Check fails if the edge's default method, or a model on the sample, is worse than the page says.
func Check(ctx context.Context, c Config, out io.Writer) error {
	b, chosen, err := prepare(c, out)
	if err != nil {
		return err
	}
	defer b.close()
	if chosen = slices.DeleteFunc(chosen, func(s section) bool { return s.check == nil }); len(chosen) == 0 {
		return fmt.Errorf("none of the sections %q is checked", c.Sections)
	}
	var faults []string
	for _, s := range chosen {
		recorded, err := readPart(c.Page, s.name)
		if err != nil {
			return err
		}
		if len(s.held.cells(recorded.text)) == 0 {
			return fmt.Errorf("%s records no figures in its section %s: run `make accuracy`", c.Page, s.name)
		}
		measured, err := s.check(b, ctx)
		if err != nil {
			return err
		}
		faults = append(faults, s.held.regressions(recorded.text, measured)...)
	}
	if len(faults) > 0 {
		return fmt.Errorf("the figures in %s do not hold; mend the cause, or record the change with `make accuracy`:\n%s",
			c.Page, strings.Join(faults, "\n"))
	}
	fmt.Fprintf(out, "Nothing is worse than %s records.\n", c.Page)
	return nil
}
