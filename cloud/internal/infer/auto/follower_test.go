package auto

import (
	"math"
	"slices"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer/auto/timing"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/wire"
)

// peaksAt is a network's output with an equal bell at each rate; with none, it is flat.
func peaksAt(bpms ...float64) []float32 {
	logits := make([]float32, rateCount)
	for step := range logits {
		chance := 1e-4
		for _, bpm := range bpms {
			chance += bell(float64(step)-grid.Step(bpm), 1)
		}
		logits[step] = float32(math.Log(chance))
	}
	return logits
}

// show gives the follower one output for each second from first to last, from a radar too slow for beats.
func show(f *follower, firstS, lastS int64, edge wire.Reading, logits []float32) (answers []model.Answer) {
	for edge.TimeS = firstS; edge.TimeS <= lastS; edge.TimeS++ {
		f.second = model.Second{Reading: edge, Trace: model.Trace{RateHz: 10}}
		answers = append(answers, f.Finish([][]float32{logits, make([]float32, rowCount)}))
	}
	return answers
}

func hasRate(answer model.Answer) bool { return answer.BPM != 0 }

func TestOnlyTheEdgesOwnAutoSettlesADoubt(t *testing.T) {
	for name, c := range map[string]struct {
		edge wire.Reading
		want float64
	}{
		"no rate":      {wire.Reading{}, 0},
		"auto":         {wire.Reading{Method: wire.MethodAuto, HRBPM: new(120.0), HRConfidence: new(0.95)}, 120},
		"beside fft":   {wire.Reading{Method: "fft", HRBPM: new(120.0), AutoHRBPM: new(60.0)}, 60},
		"fft alone":    {wire.Reading{Method: "fft", HRBPM: new(120.0)}, 0},
		"the module's": {wire.Reading{Method: wire.MethodModule, HRBPM: new(120.0)}, 0},
	} {
		if got := show(&follower{}, 20, 50, c.edge, peaksAt(60, 120))[30]; math.Abs(got.BPM-c.want) > 0.5 {
			t.Errorf("%s gave %+v", name, got)
		}
	}
}

func TestARateEndsWithThePulse(t *testing.T) {
	f := &follower{}
	if before := show(f, 20, 60, wire.Reading{}, peaksAt(70))[40]; math.Abs(before.BPM-70) > 0.2 {
		t.Errorf("before: %+v", before)
	}
	if answers := show(f, 61, 70, wire.Reading{}, peaksAt()); slices.ContainsFunc(answers, hasRate) {
		t.Errorf("the old rate lived on: %+v", answers)
	}
}

func TestAJumpIsFollowedWithNoRateInBetween(t *testing.T) {
	for _, resumeS := range []int64{61, 75, 1e9} {
		f := &follower{}
		show(f, 20, 60, wire.Reading{}, peaksAt(70))
		for afterS, got := range show(f, resumeS, resumeS+10, wire.Reading{}, peaksAt(140)) {
			if (afterS >= 5 || hasRate(got)) && math.Abs(got.BPM-140) > 1 {
				t.Errorf("%d s after second %d: %+v", afterS, resumeS, got)
			}
		}
	}
}

func TestABrokenOutputGivesNoRateAndIsNotRemembered(t *testing.T) {
	all := func(value float64) []float32 { return slices.Repeat([]float32{float32(value)}, rateCount) }
	for name, logits := range map[string][]float32{"short": peaksAt(70)[1:], "NaN": all(math.NaN()), "infinite": all(math.Inf(1))} {
		f := &follower{}
		if got := show(f, 20, 20, wire.Reading{}, logits)[0]; hasRate(got) {
			t.Errorf("%s gave %+v", name, got)
		}
		if got := show(f, 21, 25, wire.Reading{}, peaksAt(70))[4]; math.Abs(got.BPM-70) > 1 {
			t.Errorf("after %s: %+v", name, got)
		}
	}
}

func TestOnlyWellTimedBeatsThatAgreeMoveTheRate(t *testing.T) {
	for name, c := range map[string]struct{ trackedBPM, errorS, want float64 }{
		"well timed": {60.6, 0.003, 60}, "badly timed": {60.6, 0.08, 60.6}, "miscounted": {68, 0.003, 68},
	} {
		var timed []timing.Beat
		for atS := 0.5; atS < 32; atS++ {
			timed = append(timed, timing.Beat{TimeS: atS, ErrorS: c.errorS})
		}
		if got := withCount(c.trackedBPM, timed, 32); math.Abs(got-c.want) > 0.05 {
			t.Errorf("%s gave %g", name, got)
		}
	}
}
