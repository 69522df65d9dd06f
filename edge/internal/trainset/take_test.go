package trainset

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar/sim"
)

func TestATakeHoldsValidPhaseAndTheBeatsOfItsScene(t *testing.T) {
	for _, name := range []string{"room", "cab", "motion", "sounds"} {
		scenario, err := Scene(name, 1, 1, nil)
		if err != nil {
			t.Fatal(err)
		}
		scenario.DurationS, scenario.People[0].Events = 12, nil
		scenario.People[0].Heart = sim.Heart{BPM: 75, MM: 0.1}
		take, err := SimulatedTake(scenario)
		if err != nil || take == nil {
			t.Fatalf("%s: no take: %v", name, err)
		}
		seconds := 0.0
		for _, piece := range take.Phase {
			piece.Time = time.Unix(1e9, 0)
			if err := piece.Validate(); err != nil {
				t.Errorf("%s: %v", name, err)
			}
			seconds += float64(len(piece.DisplacementMM)) / piece.RateHz
		}
		if intervalS := take.BeatsS[5] - take.BeatsS[4]; seconds < 8 || math.Abs(intervalS-0.8) > 1e-3 {
			t.Errorf("%s: %g s of phase, and beats %g s apart", name, seconds, intervalS)
		}
	}
}

func TestAnUnknownSceneNamesTheKnownOnes(t *testing.T) {
	if _, err := Scene("moon", 1, 1, nil); err == nil || !strings.Contains(err.Error(), `"cab"`) {
		t.Errorf("got %v", err)
	}
}
