package rate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer/examples"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

// mirror is MIRROR in cloud/training/models/rate.py.
var mirror = [Channels]float32{-1, -1, -1, -1, 1, -1}

func plainFeatures(windowS int) Features { return NewFeatures(windowS, (*model.Workspace).Clone) }

func wave(seconds, rateHz, scale float64) model.Trace {
	trace := model.Trace{RateHz: rateHz, DisplacementMM: make([]float64, int(seconds*rateHz))}
	for i := range trace.DisplacementMM {
		atS := float64(i) / rateHz
		trace.DisplacementMM[i] = scale * (math.Sin(1.5*atS) + 0.05*math.Sin(8*atS))
	}
	return trace
}

func TestAShortTraceIsPrecededByZeros(t *testing.T) {
	for _, rateHz := range []float64{10, 20, 33.3, 80} {
		row := plainFeatures(60).AppendRow(nil, wave(25, rateHz, 1))
		first := slices.IndexFunc(row, func(value float32) bool { return value != 0 })
		if emptyS := float64(first/Channels) / SampleHz; len(row) != 60*SampleHz*Channels || math.Abs(emptyS-35) > 0.11 {
			t.Errorf("at %g Hz, %d values, of which %g s are empty", rateHz, len(row), emptyS)
		}
	}
}

func TestTheOtherSignOfPhaseGivesWhatTrainingAssumes(t *testing.T) {
	row, turned := plainFeatures(20).AppendRow(nil, wave(20, 50, 1)), plainFeatures(20).AppendRow(nil, wave(20, 50, -1))
	for i, value := range row {
		if math.Abs(float64(value*mirror[i%Channels]-turned[i])) > 1e-4 {
			t.Fatalf("channel %d went from %g to %g", i%Channels, value, turned[i])
		}
	}
}

func TestTheInputIsBoundedAtAnyScale(t *testing.T) {
	for _, scale := range []float64{0, 1e-9, 1e6} {
		for i, value := range plainFeatures(20).AppendRow(nil, wave(20, 50, scale)) {
			if !(math.Abs(float64(value)) <= featureLimit) {
				t.Fatalf("at a scale of %g, channel %d holds %g", scale, i%Channels, value)
			}
		}
	}
}

func TestExamplesHoldTheRateAndPhaseOfTheBeatOrNeither(t *testing.T) {
	take := &examples.Take{Trace: wave(20, SampleHz, 1)}
	for atS := -1.0; atS < 22; atS += 0.8 {
		take.BeatsS = append(take.BeatsS, atS)
	}
	before := slices.Clone(take.Trace.DisplacementMM)
	noises := 0
	for _, example := range plainFeatures(20).Examples(model.Model{LeastS: 20, WindowS: 20}, take, 200, rand.New(rand.NewPCG(1, 1))) {
		bpm, phases := float64(example.Target[0]), example.Target[1:]
		// The first step is centred on 0.025 s, and the beat before it was at -0.2 s.
		if bpm == 0 && slices.Max(phases) == unknownPhase {
			noises++
		} else if math.Abs(bpm-75) > 0.01 || math.Abs(float64(phases[0])-0.225/0.8) > 1e-3 {
			t.Fatalf("%g bpm, from a phase of %g", bpm, phases[0])
		}
	}
	if noises == 0 || noises > 15 {
		t.Errorf("%d of 200 examples are noise", noises)
	}
	if !slices.Equal(before, take.Trace.DisplacementMM) {
		t.Error("the take was changed")
	}
}
