//go:build !race

package pipeline_test

import (
	"flag"
	"fmt"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar/sim"
)

var seeds = flag.Uint64("seeds", 1, "how many seeds each simulated story is tried with")

func eachSeed(t *testing.T, story func(t *testing.T, seed uint64)) {
	t.Helper()
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { story(t, 9000+seed) })
	}
}

func eachRadar(t *testing.T, story func(t *testing.T, seed uint64, r sim.Radar)) {
	t.Helper()
	for name, r := range radars() {
		t.Run(name, func(t *testing.T) { eachSeed(t, func(t *testing.T, seed uint64) { story(t, seed, r) }) })
	}
}
