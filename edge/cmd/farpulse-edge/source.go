package main

import (
	"errors"
	"fmt"
	"math"

	"github.com/farpulse/farpulse/edge/internal/agent"
	"github.com/farpulse/farpulse/edge/internal/health"
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/live"
	"github.com/farpulse/farpulse/edge/internal/radar/recording"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
)

// sourceFlags choose and process a source, alike for analyze and run.
type sourceFlags struct {
	Simulate string  `placeholder:"SCENARIO" help:"Use the simulator: a TOML file, or one of ${scenarios}."`
	Seed     *uint64 `placeholder:"N" help:"Another seed for the simulation."`
	Seconds  seconds `placeholder:"N" help:"Stop after this many seconds of the source."`

	Input      inputFlags      `embed:"" group:"input"`
	Processing processingFlags `embed:"" group:"processing"`
}

// source is an open recording or simulation.
type source struct {
	radar.Source
	title string
	// file is nil for a simulation.
	file *recording.File
	// watched names it without a path, which may hold a person's name.
	watched health.Radar
	// lengthS is the last second to measure; 0 if that is not known.
	lengthS int64
}

// check takes the recording's path, and how the command asks for it.
func (f sourceFlags) check(path, pathUsage string) error {
	switch {
	case (path == "") == (f.Simulate == ""):
		return fmt.Errorf("give either %s or --simulate SCENARIO", pathUsage)
	case path != "" && f.Seed != nil:
		return errors.New("--seed is for --simulate; leave it out")
	case path == "" && f.Input != (inputFlags{}):
		return errors.New("the input flags describe a file, and a scenario describes its own radar; leave them out")
	}
	return nil
}

func (f sourceFlags) open(path string) (source, error) {
	if path != "" {
		file, err := f.Input.open(path)
		if err != nil {
			return source{}, err
		}
		return source{Source: file, title: path, file: file, lengthS: int64(f.Seconds), watched: watchedAs("recording", file.Describe(), file.Counters)}, nil
	}
	scenario, err := sim.Load(f.Simulate)
	if err != nil {
		return source{}, err
	}
	if f.Seed != nil {
		scenario.Seed = *f.Seed
	}
	simulation, err := sim.New(scenario)
	if err != nil {
		return source{}, err
	}
	s := source{Source: simulation, title: fmt.Sprintf("Simulated, not a real person: %s, seed %d", f.Simulate, scenario.Seed), lengthS: int64(f.Seconds)}
	s.watched = watchedAs("simulator", radar.Description{Profile: simulation.Profile()}, simulation.Counters)
	if scenario.DurationS > 0 {
		s.endBy(max(1, scenario.DurationS))
	}
	return s, nil
}

func watchedAs(name string, description radar.Description, counters func() radar.Counters) health.Radar {
	return health.Radar{Name: name, Description: description, Status: func() live.Status { return live.Status{Counters: counters()} }}
}

// processor follows a tape through its radar's faults and changes. report hears why a part of one cannot be measured.
func (f sourceFlags) processor(input source, report func(error)) (agent.Processor, error) {
	if input.file == nil || !input.file.IsTape() {
		return f.Processing.pipeline(input.Profile())
	}
	if first := input.Profile(); first.Kind != "" { // flags that do not fit are refused as for any other file
		if _, err := f.Processing.pipeline(first); err != nil {
			return nil, err
		}
	}
	return live.NewProcessor(f.Processing.stage, report), nil
}

// endBy shortens the source to its whole seconds up to timeS.
func (s *source) endBy(timeS float64) {
	if whole := int64(math.Floor(timeS + pipeline.TimeSlackS)); s.lengthS == 0 || whole < s.lengthS {
		s.lengthS = whole
	}
}

// progress is the share that is done at second timeS.
func (s source) progress(timeS int64) float64 {
	var share float64
	if s.file != nil {
		share = s.file.Progress()
	}
	if s.lengthS > 0 {
		share = max(share, float64(timeS)/float64(s.lengthS))
	}
	return share
}

func errTooShort(name string) error {
	return fmt.Errorf("%s: it is shorter than one second, so there is no reading; record for longer, or check --rate", name)
}
