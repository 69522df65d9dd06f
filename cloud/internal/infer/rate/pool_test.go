package rate

import (
	"math"
	"slices"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/wire"
)

// peaks is a network's output with a bell of the given share at each rate, and the rest spread evenly.
func peaks(shares map[float64]float64) []float32 {
	const spreadSteps = 0.8
	output := make([]float32, Steps)
	for step := range output {
		chance := 1.0 / Steps
		for bpm, share := range shares {
			off := (float64(step) - Grid.Step(bpm)) / spreadSteps
			chance += share * (math.Exp(-off*off/2)/(spreadSteps*math.Sqrt(2*math.Pi)) - 1.0/Steps)
		}
		output[step] = float32(math.Log(chance))
	}
	return output
}

func clearAt(bpm float64) []float32 { return peaks(map[float64]float64{bpm: 0.98}) }

func fresh() *follower { return Features{}.Follow().(*follower) }

// show gives the follower one output for each of the seconds from first to last.
func show(f *follower, firstS, lastS int64, output []float32) (answers []model.Answer) {
	for f.reading.TimeS = firstS; f.reading.TimeS <= lastS; f.reading.TimeS++ {
		answers = append(answers, f.Finish([][]float32{output}))
	}
	return answers
}

func hasRate(answer model.Answer) bool { return answer.BPM != 0 }

func TestARateIsReadBetweenTheStepsOfTheGrid(t *testing.T) {
	for _, bpm := range []float64{30, 61.3, 100, 199} {
		got := show(fresh(), 20, 20, clearAt(bpm))[0]
		if math.Abs(got.BPM/bpm-1) > 0.003 || got.Confidence < 0.9 {
			t.Errorf("%g bpm gave %+v", bpm, got)
		}
	}
}

func TestDoubtIsNotWornDownByRepeating(t *testing.T) {
	for name, output := range map[string][]float32{
		"flat":        peaks(nil),
		"a weak peak": peaks(map[float64]float64{70: 0.3}),
		"two peaks":   peaks(map[float64]float64{60: 0.52, 120: 0.47}),
	} {
		if answers := show(fresh(), 20, 120, output); slices.ContainsFunc(answers, hasRate) {
			t.Errorf("%s gave a rate", name)
		}
	}
}

func TestARateEndsWithThePulse(t *testing.T) {
	f := fresh()
	show(f, 20, 60, clearAt(70))
	if answers := show(f, 61, 70, peaks(nil)); slices.ContainsFunc(answers, hasRate) {
		t.Errorf("the old rate lived on: %+v", answers)
	}
}

func TestAJumpIsBelievedOnlyOnceItLasts(t *testing.T) {
	f := fresh()
	show(f, 20, 60, clearAt(70))
	for afterS, got := range show(f, 61, 75, clearAt(140)) {
		if afterS < 2 && hasRate(got) || (afterS >= 7 || hasRate(got)) && math.Abs(got.BPM-140) > 1 {
			t.Errorf("%d s after the jump: %+v", afterS, got)
		}
	}
}

func TestThePastFadesOverSecondsThatWereLeftOut(t *testing.T) {
	f := fresh()
	show(f, 20, 60, clearAt(70))
	if got := show(f, 120, 120, clearAt(140))[0]; math.Abs(got.BPM-140) > 1 {
		t.Errorf("a minute later: %+v", got)
	}
}

func TestABrokenOutputGivesNoRateAndIsNotRemembered(t *testing.T) {
	all := func(value float64) []float32 { return slices.Repeat([]float32{float32(value)}, Steps) }
	for name, output := range map[string][]float32{
		"empty": nil, "short": clearAt(70)[1:], "NaN": all(math.NaN()), "infinite": all(math.Inf(1)), "impossible": all(math.Inf(-1)),
	} {
		f := fresh()
		if got := show(f, 20, 20, output)[0]; hasRate(got) {
			t.Errorf("%s gave %+v", name, got)
		}
		if got := show(f, 21, 21, clearAt(70))[0]; math.Abs(got.BPM-70) > 1 {
			t.Errorf("after %s: %+v", name, got)
		}
	}
}

func TestTheReasonForNoRateFollowsTheEdgesState(t *testing.T) {
	for state, want := range map[wire.State]wire.Reason{wire.StateStill: wire.ReasonWeakPulse, wire.StateMoving: model.ReasonMovement} {
		f := fresh()
		f.reading.State = state
		if got := show(f, 20, 20, peaks(nil))[0]; got.Reason != want {
			t.Errorf("%s gave the reason %q", state, got.Reason)
		}
	}
}

func TestWindowsAddUpButARateStillEndsWithThePulse(t *testing.T) {
	f := fresh()
	answers := show(f, 20, 60, peaks(map[float64]float64{70: 0.45}))
	if hasRate(answers[0]) || math.Abs(answers[40].BPM-70) > 1 {
		t.Errorf("first %+v, last %+v", answers[0], answers[40])
	}
	if answers := show(f, 61, 70, peaks(nil)); slices.ContainsFunc(answers, hasRate) {
		t.Errorf("the old rate lived on: %+v", answers)
	}
}
