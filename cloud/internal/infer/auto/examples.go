package auto

import (
	"math"
	"math/rand/v2"

	"github.com/farpulse/farpulse/cloud/internal/infer/examples"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

const (
	beatWidthS = 0.06
	// After a sudden change, the target is the rate of the last recentS.
	recentS, suddenChange = 7, 0.17
	unknown               = -1
	// A heart has stopped after stoppedS without a beat. Takes always hold a person, so a share of those windows becomes noise.
	stoppedS, noiseShare = 6, 0.25
)

// Examples gives training windows. A target is the rate (0 with no pulse), whether
// that is one rate for a whole recording, and then how near each row is to a beat.
func Examples(take *examples.Take, count int, random *rand.Rand) (made []examples.Example) {
	m := model.Model{LeastS: leastS, WindowS: windowS}
	for range count {
		window, ok := take.Window(m, random)
		// The longer of two, since in use most windows are full.
		if other, _ := take.Window(m, random); other.Seconds() > window.Seconds() {
			window = other
		}
		if !ok {
			return nil
		}
		target := []float32{float32(targetBPM(take, window)), 0}
		if len(take.BeatsS) == 0 && !take.Pulseless {
			target[1] = 1
		}
		beatsS, stopped := take.BeatsS, hasStopped(take, window)
		if stopped {
			target[0] = 0
			if random.Float64() < noiseShare {
				window.DisplacementMM, beatsS = examples.NoiseMM(len(window.DisplacementMM), random), nil
			}
		}
		if target[0] > 0 || take.Pulseless || stopped {
			made = append(made, examples.Example{Input: features(new(model.Workspace), model.Second{Trace: window}), Target: append(target, nearness(beatsS, window)...)})
		}
	}
	return made
}

// hasStopped is false for a recording, whose reference may simply end first.
func hasStopped(take *examples.Take, window model.Trace) bool {
	return take.Set == "simulated" && len(take.BeatsS) > 0 && take.BeatsS[len(take.BeatsS)-1] < window.EndS()-stoppedS
}

func targetBPM(take *examples.Take, window model.Trace) float64 {
	endS := window.EndS()
	bpm, recent := take.BPM(max(endS-meanOverS, window.StartS), endS), take.BPM(endS-recentS, endS)
	if recent > 0 && math.Abs(recent/bpm-1) > suddenChange {
		return recent
	}
	return bpm
}

func nearness(beatsS []float64, window model.Trace) []float32 {
	rows, lastS := make([]float32, rowCount), window.EndS()-1/window.RateHz
	next := 0
	for i := range rows {
		atS := lastS - float64(rowCount-1-i)/rowHz
		if len(beatsS) < 2 || atS < window.StartS {
			rows[i] = unknown
			continue
		}
		for next < len(beatsS)-1 && beatsS[next+1]-atS < atS-beatsS[next] {
			next++
		}
		rows[i] = float32(bell(atS-beatsS[next], beatWidthS))
	}
	return rows
}

func bell(offset, width float64) float64 { return math.Exp(-offset * offset / (2 * width * width)) }
