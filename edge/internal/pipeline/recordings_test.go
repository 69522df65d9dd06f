//go:build !race

package pipeline_test

import (
	"testing"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar/recording"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

func replay(t *testing.T, name string, options recording.Options) timeline {
	t.Helper()
	file, err := recording.Open(testkit.SharedPath(t, "data/"+name), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = file.Close() })
	return play(t, file, pipeline.Options{})
}

func TestRealBreathingFollowsTheBelt(t *testing.T) {
	seconds := replay(t, "uwb/belt.npy", recording.Options{RateHz: 25.0426, CarrierGHz: 7.29, BinM: 0.00643, FirstBinM: new(0.495)})
	seconds.always(t, 45, 119, "the chest's range", func(r wire.Reading) bool { return near(r.RangeM, 1.74, 0.15) })
	for endS, belt := range map[int]float64{60: 14.8, 90: 14.5, 119: 16.5} {
		seconds.always(t, endS-2, endS, "the belt's rate over the half minute", breathing(belt))
	}
}

func TestRealWalkingIsMoving(t *testing.T) {
	for _, name := range []string{"uwb/walk1.npy", "uwb/walk2.npy", "uwb/walk3.npy"} {
		t.Run(name, func(t *testing.T) {
			seconds := replay(t, name, recording.Options{RateHz: 20, CarrierGHz: 7.29, BinM: 0.00643})
			seconds.always(t, 3, 13, "moving", state(wire.StateMoving))
			seconds.always(t, 1, 19, "no rate", noRate)
		})
	}
}

func TestARealEmptyRoomIsAbsent(t *testing.T) {
	seconds := replay(t, "empty/empty1.csv", recording.Options{CarrierGHz: 77})
	seconds.always(t, 1, len(seconds), "no rate", noRate)
	seconds.always(t, 21, len(seconds), "absent", state(wire.StateAbsent))
}
