package examples

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
)

// Main is the whole of a model's export command: takes on standard input, examples on standard output.
func Main(maker Maker) {
	flags := flag.NewFlagSet("examples", flag.ExitOnError)
	seed := flags.Uint64("seed", 1, "seed of the random windows")
	count := flags.Int("count", 1, "examples of each take")
	_ = flags.Parse(os.Args[1:]) // it exits on an error
	if err := Export(os.Stdin, os.Stdout, maker, *count, rand.New(rand.NewPCG(*seed, 0))); err != nil {
		fmt.Fprintln(os.Stderr, "examples:", err)
		os.Exit(1)
	}
}
