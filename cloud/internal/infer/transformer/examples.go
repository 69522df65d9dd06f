package transformer

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/farpulse/farpulse/cloud/internal/infer/examples"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

const (
	// The wave peaks this long after each beat, and spends this share of an interval rising.
	peakLagS, riseShare = 0.2, 0.35
	// A target runs this many samples past each end of the window, so that the loss can shift it.
	shiftReach = 4
)

// PulseWave is the wave that the network is trained to give for beats at those times: shaped
// like a photoplethysmogram, with an RMS of 1. It is 0 before the first peak and after the last.
func PulseWave(beatsS []float64, startS, rateHz float64, count int) []float64 {
	wave := make([]float64, count)
	for i := range wave {
		atS := startS + float64(i)/rateHz - peakLagS
		next, _ := slices.BinarySearch(beatsS, atS)
		if next == 0 || next == len(beatsS) {
			continue
		}
		share := (atS - beatsS[next-1]) / (beatsS[next] - beatsS[next-1])
		wave[i] = math.Sqrt2 * math.Cos(math.Pi*min(share/(1-riseShare), (1-share)/riseShare))
	}
	return wave
}

// Examples gives random windows. A target is the rate (0 without a pulse), then 1 if the wave is known, then the wave.
func Examples(take *examples.Take, count int, random *rand.Rand) (made []examples.Example) {
	m, extractor := Model(), newExtractor()
	for range count {
		window, ok := take.Window(m, random)
		if !ok {
			return nil
		}
		bpm := take.BPM(window.StartS, window.EndS())
		if bpm == 0 && !take.Pulseless {
			continue
		}
		target := make([]float32, 2+samples+2*shiftReach)
		target[0] = float32(bpm)
		// A recording's ECG keeps a clock of its own, which may be seconds off the radar's.
		if take.Set == "simulated" {
			target[1] = 1
			model.Place(target[2:], PulseWave(take.BeatsS, gridStartS(window)-float64(shiftReach)/rateHz, rateHz, len(target)-2))
		}
		made = append(made, examples.Example{Input: extractor.features(model.Second{Trace: window}), Target: target})
	}
	return made
}
