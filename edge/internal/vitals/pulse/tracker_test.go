package pulse

import (
	"math"
	"testing"

	"github.com/farpulse/farpulse/shared/wire"
)

// bells is a window's answer with an equal bell at each rate.
func bells(bpms ...float64) []float64 {
	chances := make([]float64, rateCount)
	for i := range chances {
		for _, bpm := range bpms {
			off := math.Log(gridBPM(float64(i))/bpm) / 0.02
			chances[i] += math.Exp(-off*off/2) + 1e-4
		}
	}
	normalise(chances)
	return chances
}

func TestTheTrackerReadsBetweenTheStepsOfTheGrid(t *testing.T) {
	for _, want := range []float64{30, 61.3, 100, 199} {
		tracker := newTracker()
		if got, _ := tracker.update(bells(want)); math.Abs(got/want-1) > 0.002 {
			t.Errorf("read %.2f, want %g", got, want)
		}
	}
}

func TestTheTrackerNeverAnswersBetweenTwoPeaks(t *testing.T) {
	tracker := newTracker()
	got, evidence := tracker.update(bells(60, 120))
	if !wire.WithinTolerance(got, 60) && !wire.WithinTolerance(got, 120) {
		t.Errorf("read %.1f, which is neither peak", got)
	}
	if evidence[1] > 0.1 {
		t.Errorf("log odds %.2f for an even chance", evidence[1])
	}
}

func TestThePastDecidesBetweenTwoPeaks(t *testing.T) {
	for _, past := range []float64{60, 120} {
		tracker := newTracker()
		for range 20 {
			tracker.update(bells(past))
		}
		if got, _ := tracker.update(bells(60, 120)); !wire.WithinTolerance(got, past) {
			t.Errorf("read %.1f after %g", got, past)
		}
	}
}

func TestALongPastDoesNotHoldBackAStep(t *testing.T) {
	tracker := newTracker()
	for range 3600 {
		tracker.update(bells(70))
	}
	var got float64
	for range 7 {
		got, _ = tracker.update(bells(130))
	}
	if !wire.WithinTolerance(got, 130) {
		t.Errorf("read %.1f seven windows after the step to 130", got)
	}
}
