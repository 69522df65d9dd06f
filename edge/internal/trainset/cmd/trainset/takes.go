package main

import (
	"encoding/json"
	"io"

	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/trainset"
)

type takesCmd struct {
	Simulated simulatedTakesCmd `cmd:"" help:"Of random scenarios."`
	Recorded  recordedTakesCmd  `cmd:"" help:"Of recordings, with altered copies."`
}

type simulatedTakesCmd struct {
	Scene   string `required:""`
	Seed    uint64 `required:""`
	Count   uint64 `required:"" help:"Number of scenarios."`
	Rhythms string `type:"existingdir" help:"Folder of real beat intervals."`
}

func (c simulatedTakesCmd) Run(out io.Writer) (err error) {
	var rhythms trainset.Rhythms
	if c.Rhythms != "" {
		if rhythms, err = trainset.ReadRhythms(c.Rhythms); err != nil {
			return err
		}
	}
	for number := range c.Count {
		scenario, err := trainset.Scene(c.Scene, c.Seed, number, rhythms)
		if err != nil {
			return err
		}
		take, err := trainset.SimulatedTake(scenario)
		if err == nil && take != nil {
			err = json.NewEncoder(out).Encode(take)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

type recordedTakesCmd recordedCmd

func (c recordedTakesCmd) Run(out io.Writer) error {
	recordings, err := trainset.ReadManifest(c.Data, c.Sets)
	if err != nil {
		return err
	}
	write := func(take *trainset.Take) error { return json.NewEncoder(out).Encode(take) }
	for i, recording := range recordings {
		if err := trainset.RecordedTakes(recording, c.Copies, sim.NewDice(c.Seed, uint64(i)), write); err != nil {
			return err
		}
	}
	return nil
}
