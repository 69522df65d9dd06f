package trials_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/trials"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// The edge plays the file, so the truth must be that of the file too.
func TestAScenarioKeepsItsBeatsInAFile(t *testing.T) {
	for _, scene := range []string{"stillness", "deep-breathing", "body-movement", "road-vibration", "heart-sounds", "bedside"} {
		scenario, path := must(trials.Scenario(scene, 1, 3)), filepath.Join(t.TempDir(), "trial.toml")
		if err := os.WriteFile(path, must(toml.Marshal(scenario)), 0o600); err != nil {
			t.Fatal(err)
		}
		if drawn, read := must(trials.BeatsS(scenario)), must(trials.BeatsS(must(sim.Load(path)))); len(drawn) < 3 || !slices.Equal(drawn, read) {
			t.Errorf("%s: %v became %v", scene, drawn, read)
		}
	}
}

func TestNoBeatOfALongTrialIsLost(t *testing.T) {
	scenario := must(trials.Scenario("heart-sounds", 1, 200))
	scenario.Radar.FrameRateHz, scenario.People[0].Heart.IntervalsMS = 10, []float64{300}
	beatsS := must(trials.BeatsS(scenario))
	if spanS := beatsS[len(beatsS)-1] - beatsS[0]; spanS < 199 || math.Abs(spanS-0.3*float64(len(beatsS)-1)) > 1e-6 {
		t.Errorf("%d beats in %g s", len(beatsS), spanS)
	}
}
