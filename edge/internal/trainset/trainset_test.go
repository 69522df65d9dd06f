package trainset_test

import (
	"bytes"
	"encoding/json"
	"math"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/trainset"
	"github.com/farpulse/farpulse/edge/internal/vitals/pulse"
)

func TestEveryDrawnScenarioIsValid(t *testing.T) {
	rhythms := trainset.Rhythms{{800, 400, 1900, 650, 700}}
	for number := range uint64(500) {
		if _, err := sim.New(trainset.Scenario(7, number, rhythms)); err != nil {
			t.Fatalf("scenario %d: %v", number, err)
		}
		if _, err := sim.New(trainset.Decoy(7, number)); err != nil {
			t.Fatalf("decoy %d: %v", number, err)
		}
	}
}

func TestAClipIsLabelledAsItsStoryGoes(t *testing.T) {
	clip, err := trainset.Simulated(sim.Scenario{
		DurationS: 42, Radar: sim.Radar{Output: radar.KindDisplacement, FrameRateHz: 50, CarrierGHz: 60, Noise: 0.01},
		People: []sim.Person{{
			RangeM: 1, Heart: sim.Heart{BPM: 75, MM: 0.1}, Breathing: sim.Breathing{PerMin: 15, MM: 3},
			Events: []sim.Event{{AtS: 15, Action: sim.ActionPause}, {AtS: 30, Action: sim.ActionArrest}},
		}},
	})
	if err != nil {
		t.Fatal(err)
	}
	// Rate, other rate, life, crowd, pause; -1 is unknown.
	for second, want := range map[int][5]float64{5: {-1, 0, -1, -1, -1}, 14: {75, 0, 1, 0, 0}, 25: {75, 0, 1, 0, 1}, 33: {-1, 0, -1, 0, -1}, 40: {0, 0, 0, 0, -1}} {
		if got := clip.Labels[second-1]; got != want {
			t.Errorf("second %d is labelled %v, want %v", second, got, want)
		}
	}
	var file bytes.Buffer
	if err := clip.Write(&file); err != nil {
		t.Fatal(err)
	}
	line, features, _ := bytes.Cut(file.Bytes(), []byte("\n"))
	var head struct{ Rows, Views int }
	if err := json.Unmarshal(line, &head); err != nil || math.Abs(float64(head.Rows-42*pulse.RateHz)) > 1 || len(features) != head.Rows*head.Views*pulse.FeatureCount {
		t.Errorf("%+v with %d bytes of features, error %v", head, len(features), err)
	}
}
