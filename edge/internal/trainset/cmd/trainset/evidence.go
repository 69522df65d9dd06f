package main

import (
	"encoding/json"
	"io"
	"os"

	"github.com/farpulse/farpulse/edge/internal/trainset"
	"github.com/farpulse/farpulse/edge/internal/vitals/pulse"
	"github.com/farpulse/farpulse/shared/wire"
)

type evidenceCmd struct {
	Weights string   `required:"" type:"existingfile"`
	Data    string   `required:"" type:"existingdir" help:"Folder with manifest.csv."`
	Sets    []string `required:""`
	Seed    uint64   `required:""`
	Count   uint64   `required:"" help:"Number of scenarios."`
}

func (c evidenceCmd) Run(out io.Writer) error {
	text, err := os.ReadFile(c.Weights)
	if err != nil {
		return err
	}
	model, err := pulse.ParseModel(text)
	if err != nil {
		return err
	}
	recordings, err := trainset.ReadManifest(c.Data, c.Sets)
	if err != nil {
		return err
	}
	for _, recording := range recordings {
		trials, err := trainset.RecordedTrials(recording, model)
		if err != nil {
			return err
		}
		if err := writeEvidence(out, recording.Set, recording.Person, trials); err != nil {
			return err
		}
	}
	for number := range c.Count {
		trials, err := trainset.SimulatedTrials(trainset.Scenario(c.Seed, number, nil), model)
		if err != nil {
			return err
		}
		if err := writeEvidence(out, "simulated", "", trials); err != nil {
			return err
		}
	}
	return nil
}

func writeEvidence(out io.Writer, set, person string, trials []trainset.Trial) error {
	for _, trial := range trials {
		if trial.Estimate == nil {
			continue
		}
		line := map[string]any{"set": set, "person": person, "evidence": trial.Estimate.Evidence, "right": wire.WithinTolerance(trial.Estimate.BPM, trial.TrueBPM)}
		if err := json.NewEncoder(out).Encode(line); err != nil {
			return err
		}
	}
	return nil
}
