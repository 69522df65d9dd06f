package auto

import (
	"math"

	"github.com/farpulse/farpulse/cloud/internal/infer/auto/timing"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// A rate needs leastConfidence, which leaves about as many seconds answered as on the edge.
	leastConfidence = 0.89
	// Beats are timed from a lower one, since their own fit judges them.
	timingConfidence = 0.6
	// The newest second must bear the rate out by this much, so that it does not outlive the pulse.
	leastNewestRight = 0.3
	// The edge's rate comes from the same signal, so it counts for only this much.
	edgeWeight = 0.4
)

type follower struct {
	workspaces *model.Workspaces
	timer      *timing.Timer
	second     model.Second
	tracker    tracker
	gate       beatGate
}

func (f *follower) Prepare(second model.Second) []float32 {
	f.second = second
	w := f.workspaces.Take()
	defer f.workspaces.PutBack(w)
	return features(w, second)
}

func (f *follower) Finish(outputs [][]float32) model.Answer {
	reading, trace := f.second.Reading, f.second.Trace
	answer := model.NoRate(reading)
	window, ok := fromLogits(outputs[0])
	if !ok || len(outputs[1]) != rowCount {
		return answer
	}
	edge := edgeChances(reading)
	newest := window.times(&edge, edgeWeight)
	now := f.tracker.update(reading.TimeS, &newest)
	bpm, spreadSteps := now.peak()
	confidence := confidenceOf(grid.Right(now[:], bpm), spreadSteps, wire.WithinTolerance(edgeBPM(reading), bpm))
	if confidence < timingConfidence || grid.Right(newest[:], bpm) < leastNewestRight {
		return answer
	}
	if trace.RateHz >= beatsNeedHz {
		w := f.workspaces.Take()
		defer f.workspaces.PutBack(w)
		timed := f.timer.Time(w, trace, roughTimesS(w, outputs[1], bpm, trace))
		answer.Beats = f.gate.pass(intervalsOf(timed), trace.EndS())
		bpm = withCount(bpm, timed, trace.EndS())
	}
	if confidence >= leastConfidence {
		answer.BPM, answer.Confidence, answer.Reason = bpm, confidence, ""
	}
	return answer
}

// confidenceOf tempers the tracker's own chance of being right. Its terms were set on the people in validation.
func confidenceOf(right, spreadSteps float64, edgeAgrees bool) float64 {
	right = min(max(right, 1e-3), 1-1e-3)
	evidence := math.Log(right/(1-right)) - spreadSteps
	if edgeAgrees {
		evidence += 0.5
	}
	return 1 / (1 + math.Exp(-0.55*evidence-0.6))
}

// edgeChances is flat where the edge's own `auto` gives no rate.
func edgeChances(reading wire.Reading) chances {
	const spreadSteps, usualConfidence, leastEdgeChance = 1.5, 0.9, 1e-3
	c, bpm, confidence := flat(), edgeBPM(reading), usualConfidence
	if bpm == 0 {
		return c
	}
	if reading.Method == wire.MethodAuto && reading.HRConfidence != nil {
		confidence = *reading.HRConfidence
	}
	for step := range c {
		near := bell(float64(step)-grid.Step(bpm), spreadSteps) / (spreadSteps * math.Sqrt(2*math.Pi))
		c[step] = confidence*near + (1-confidence)*c[step] + leastEdgeChance
	}
	return c
}

// edgeBPM is 0 for a module's own rate, which is not to be trusted as ours is.
func edgeBPM(reading wire.Reading) float64 {
	if bpm := reading.AlertHRBPM(); bpm != nil && reading.Method != wire.MethodModule {
		return *bpm
	}
	return 0
}
