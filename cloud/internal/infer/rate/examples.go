package rate

import (
	"math/rand/v2"
	"slices"

	"github.com/farpulse/farpulse/cloud/internal/infer/examples"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

const (
	// A network describes the beat once in this many samples.
	samplesPerStep = 2
	unknownPhase   = -1
	// Takes always hold a person, so this share of the windows is replaced by noise.
	noiseShare = 0.025
)

// Examples draws windows of a take. A target is the mean rate of the last MeanS, or 0 where no heart
// shows; and then, for each step, the share of its beat that has passed, or -1 if that is unknown.
func (f Features) Examples(m model.Model, take *examples.Take, count int, random *rand.Rand) (made []examples.Example) {
	for range count {
		window, ok := take.Window(m, random)
		if !ok {
			break
		}
		bpm, beatsS, pulseless := take.BPM(window.EndS()-MeanS, window.EndS()), take.BeatsS, take.Pulseless
		if random.Float64() < noiseShare {
			window.DisplacementMM = examples.NoiseMM(len(window.DisplacementMM), random)
			bpm, beatsS, pulseless = 0, nil, true
		}
		if bpm > 0 || pulseless {
			target := append([]float32{float32(bpm)}, f.beatPhases(window, beatsS)...)
			made = append(made, examples.Example{Input: f.AppendRow(nil, window), Target: target})
		}
	}
	return made
}

func (f Features) beatPhases(window model.Trace, beatsS []float64) []float32 {
	phases := make([]float32, f.samples/samplesPerStep)
	lastS := window.EndS() - 1/window.RateHz
	for step := range phases {
		middle := float64(step*samplesPerStep) + (samplesPerStep-1)/2.0
		atS := lastS - (float64(f.samples-1)-middle)/SampleHz
		phases[step] = unknownPhase
		if next, _ := slices.BinarySearch(beatsS, atS); atS >= window.StartS && next > 0 && next < len(beatsS) {
			phases[step] = float32((atS - beatsS[next-1]) / (beatsS[next] - beatsS[next-1]))
		}
	}
	return phases
}
