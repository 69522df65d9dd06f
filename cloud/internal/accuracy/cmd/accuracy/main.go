// Command accuracy scores the edge's methods and the cloud's models, and records the
// figures in docs/accuracy.md. Run it from the repository's root, after `make build`.
package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/farpulse/farpulse/cloud/internal/accuracy"
	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/onnx"
)

type command struct {
	Check  bool     `help:"Write nothing, and fail if the edge's auto or a model on the sample is worse than recorded."`
	Only   []string `placeholder:"SECTION" help:"Measure these sections alone: ${sections}."`
	Models []string `placeholder:"NAME" help:"Run these models alone, and write nothing."`
	Most   uint16   `placeholder:"N" help:"Read at most N recordings of each group, and write nothing."`
	Edge   string   `default:"bin/farpulse-edge" help:"The edge's binary."`
}

func main() {
	var c command
	parsed := kong.Parse(&c, kong.Name("accuracy"), kong.Vars{"sections": strings.Join(accuracy.SectionNames(), ", ")})
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := c.run(ctx)
	stop()
	parsed.FatalIfErrorf(err)
}

func (c *command) run(ctx context.Context) error {
	folder, err := os.MkdirTemp("", "farpulse-trials-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	config := accuracy.Config{
		Shared: cmp.Or(os.Getenv("FARPULSE_SHARED"), "../shared"), Edge: c.Edge, Trials: filepath.Join(folder, "trials"),
		People: "cloud/training/people.csv", Page: "docs/accuracy.md",
		Sections: c.Only, Most: int(c.Most), DryRun: c.Most > 0 || len(c.Models) > 0,
	}
	// Without cgo, as the edge is built, so that the compiler's cache serves.
	build := exec.CommandContext(ctx, "go", "build", "-o", config.Trials, "./edge/internal/trials/cmd/trials")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if text, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("cannot build the simulated trials; run this from the repository's root: %w: %s", err, text)
	}
	options := catalogue.Options{Runtime: cmp.Or(os.Getenv(onnx.PathVariable), filepath.Join("bin", onnx.LibraryName))}
	for _, name := range c.modelNames() {
		entry, err := catalogue.OpenOne(ctx, options, name)
		if err != nil {
			return err
		}
		defer entry.Close()
		config.Models = append(config.Models, accuracy.Model{Model: entry.Model, Network: entry})
	}
	if c.Check {
		return accuracy.Check(ctx, config, os.Stdout)
	}
	return accuracy.Record(ctx, config, os.Stdout)
}

func (c *command) modelNames() (names []string) {
	if len(c.Models) > 0 {
		return c.Models
	}
	for _, m := range catalogue.Shipped() {
		names = append(names, m.Name)
	}
	return names
}
