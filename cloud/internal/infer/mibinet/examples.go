package mibinet

import (
	"math/rand/v2"
	"slices"

	"github.com/farpulse/farpulse/cloud/internal/infer/examples"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

const (
	// The paper's augmentation takes slow hearts, and adds them to themselves half a beat on.
	slowestBPM, fastestBPM      = 60 / 1.1, 60 / 0.9
	leastShiftS, greatestShiftS = 0.45, 0.55
	// A mark belongs to a beat from just before it, since an ECG's clock may be a little off.
	earlyS = 0.03
)

// Examples gives windows as the follower cuts them. A target is the seven true intervals in ms,
// with 0 where two marks do not belong to neighbouring beats.
func Examples(take *examples.Take, count int, random *rand.Rand) []examples.Example {
	if len(take.BeatsS) == 0 && !take.Pulseless || take.Trace.RateHz < leastRateHz {
		return nil
	}
	var made []examples.Example
	m, w := Model(), new(model.Workspace)
	for range 2 {
		trace, ok := take.Window(m, random)
		if !ok {
			return nil
		}
		sounds := heartSounds(w, trace)
		made = append(made, windows(w, sounds.envelope(w), take.BeatsS, (count+1)/2, random)...)
		if bpm := take.BPM(trace.StartS, trace.EndS()); bpm >= slowestBPM && bpm <= fastestBPM {
			doubled, beatsS := superposed(sounds, take.BeatsS, leastShiftS+(greatestShiftS-leastShiftS)*random.Float64())
			made = append(made, windows(w, doubled.envelope(w), beatsS, (count+3)/4, random)...)
		}
	}
	return made
}

// superposed is x(t) + x(t + shiftS), with the beats of both.
func superposed(sounds signal, beatsS []float64, shiftS float64) (signal, []float64) {
	shift := int(shiftS * sounds.rateHz)
	sum := signal{sounds.startS, sounds.rateHz, make([]float64, len(sounds.values)-shift)}
	for i := range sum.values {
		sum.values[i] = sounds.values[i] + sounds.values[i+shift]
	}
	bothS := slices.Clone(beatsS)
	for _, atS := range beatsS {
		bothS = append(bothS, atS-float64(shift)/sounds.rateHz)
	}
	slices.Sort(bothS)
	return sum, bothS
}

func windows(w *model.Workspace, loudness signal, beatsS []float64, count int, random *rand.Rand) (made []examples.Example) {
	marksS := loudness.marksS(w)
	firsts := random.Perm(max(len(marksS)-windowIntervals, 0))
	for _, first := range firsts[:min(count, len(firsts))] {
		marks := marksS[first:][:windowBeats]
		made = append(made, examples.Example{Input: loudness.rows(w, nil, marks), Target: trueIntervalsMS(marks, beatsS)})
	}
	return made
}

func trueIntervalsMS(marksS, beatsS []float64) []float32 {
	intervals := make([]float32, len(marksS)-1)
	for i := range intervals {
		from, _ := slices.BinarySearch(beatsS, marksS[i]+earlyS)
		to, _ := slices.BinarySearch(beatsS, marksS[i+1]+earlyS)
		if from > 0 && to == from+1 {
			intervals[i] = float32(1000 * (beatsS[from] - beatsS[from-1]))
		}
	}
	return intervals
}
