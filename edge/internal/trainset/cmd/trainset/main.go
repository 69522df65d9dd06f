// Command trainset writes training data to standard output.
// cloud/training runs it; the product does not need it.
package main

import (
	"bufio"
	"io"
	"os"

	"github.com/alecthomas/kong"

	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/trainset"
)

type commandLine struct {
	Simulated simulatedCmd `cmd:"" help:"Write clips of random scenarios."`
	Recorded  recordedCmd  `cmd:"" help:"Write clips of recordings, with altered copies."`
	Takes     takesCmd     `cmd:"" help:"Write phase with its truth, for the cloud's models."`
	Evidence  evidenceCmd  `cmd:"" help:"Write, as JSON lines, what confidence is fitted to."`
}

type simulatedCmd struct {
	Seed    uint64 `required:""`
	Count   uint64 `required:"" help:"Number of scenarios."`
	Rhythms string `required:"" type:"existingdir" help:"Folder of real beat intervals."`
	Decoys  bool   `help:"Draw only scenarios that invite a wrong rate."`
}

func (c simulatedCmd) Run(out io.Writer) error {
	rhythms, err := trainset.ReadRhythms(c.Rhythms)
	if err != nil {
		return err
	}
	for number := range c.Count {
		scenario := trainset.Scenario(c.Seed, number, rhythms)
		if c.Decoys {
			scenario = trainset.Decoy(c.Seed, number)
		}
		clip, err := trainset.Simulated(scenario)
		if err == nil && clip != nil {
			err = clip.Write(out)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

type recordedCmd struct {
	Seed   uint64   `required:""`
	Data   string   `required:"" type:"existingdir" help:"Folder with manifest.csv."`
	Sets   []string `help:"Sets of the manifest to read; by default, all."`
	Copies int      `help:"Altered copies of each recording."`
}

func (c recordedCmd) Run(out io.Writer) error {
	recordings, err := trainset.ReadManifest(c.Data, c.Sets)
	if err != nil {
		return err
	}
	for i, recording := range recordings {
		write := func(clip *trainset.Clip) error { return clip.Write(out) }
		if err := trainset.Recorded(recording, c.Copies, sim.NewDice(c.Seed, uint64(i)), write); err != nil {
			return err
		}
	}
	return nil
}

func main() {
	out := bufio.NewWriterSize(os.Stdout, 1<<20)
	command := kong.Parse(&commandLine{}, kong.Name("trainset"), kong.BindTo(out, (*io.Writer)(nil)))
	command.FatalIfErrorf(command.Run())
	command.FatalIfErrorf(out.Flush())
}
