// Command trials writes a scenario for `farpulse-edge analyze --simulate`, and prints the times of its beats.
// `make accuracy` runs it; the product does not need it.
package main

import (
	"fmt"
	"os"

	"github.com/alecthomas/kong"
	"github.com/pelletier/go-toml/v2"

	"github.com/farpulse/farpulse/edge/internal/trials"
)

type command struct {
	Scene       string    `arg:""`
	Person      uint64    `arg:"" help:"Any number."`
	Seconds     float64   `arg:""`
	Out         string    `arg:"" help:"The TOML file to write."`
	IntervalsMS []float64 `name:"intervals-ms" help:"Intervals to drive the heart with."`
}

func main() {
	var c command
	kong.Parse(&c, kong.Name("trials")).FatalIfErrorf(c.run())
}

func (c *command) run() error {
	scenario, err := trials.Scenario(c.Scene, c.Person, c.Seconds)
	if err != nil {
		return err
	}
	scenario.People[0].Heart.IntervalsMS = c.IntervalsMS
	beatsS, err := trials.BeatsS(scenario)
	if err != nil {
		return err
	}
	text, err := toml.Marshal(scenario)
	if err != nil {
		return err
	}
	fmt.Println("time_s")
	for _, atS := range beatsS {
		fmt.Printf("%.4f\n", atS)
	}
	return os.WriteFile(c.Out, text, 0o644)
}
