package uarttest

import (
	"math"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/claims"
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/shared/wire"
)

// LastReading measures frames, and gives what the user sees at their end.
func LastReading(t testing.TB, profile radar.Profile, frames []radar.Frame) (last wire.Reading) {
	t.Helper()
	processor, err := claims.New(profile, pipeline.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for i := range frames {
		for _, second := range processor.Push(&frames[i]) {
			last = second.Subject
		}
	}
	return last
}

// WantSleeper fails the test unless a reading is that of [Sleeper].
func WantSleeper(t testing.TB, reading wire.Reading) {
	t.Helper()
	near := func(name string, got *float64, want, tolerance float64) {
		t.Helper()
		if got == nil {
			t.Errorf("no %s in %+v", name, reading)
		} else if math.Abs(*got-want) > tolerance {
			t.Errorf("the %s is %g, want %g", name, *got, want)
		}
	}
	near("heart rate", reading.HRBPM, SleeperBPM, 5)
	near("breathing rate", reading.RRPerMin, SleeperPerMin, 1)
	if reading.RangeM != nil {
		near("range", reading.RangeM, SleeperRangeM, 0.06)
	}
}
