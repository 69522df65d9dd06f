package vitals

import (
	"slices"

	"github.com/farpulse/farpulse/edge/internal/vitals/pulse"
	"github.com/farpulse/farpulse/shared/dsp"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// With no breath to show for it, a heart must change its rate by this share within this time.
	minWander, wanderMemoryS = 0.025, 15
	// A wave that repeats this well may be a machine's. It is allowed less while its uneven start is in view.
	clockwork, clockworkAtStart = 0.985, 0.9
	// From this confidence on there is some pulse, though its rate is unsure.
	faintPulse = 0.5
)

// machineWatch tells a machine from a person. A motor may pass for a pulse, and the swing of a fan's head for breathing.
type machineWatch struct {
	// breathless holds the confident heart rates of the last seconds without breath.
	breathless []float64
	// travelsMM holds how far the echo went in each of the last seconds.
	travelsMM []float64
}

// mimicsPulse takes each second, with the network's view of it if it was calm. It tells
// whether all that the echo has shown is a pulse that does not wander as a heart's does.
func (w *machineWatch) mimicsPulse(estimate *pulse.Estimate, travelMM float64) bool {
	mimics := estimate != nil && w.isSteadyAndBreathless(estimate) && !w.hasSlowed()
	w.travelsMM = remember(w.travelsMM, travelMM, pulse.WindowS)
	return mimics
}

func (w *machineWatch) isSteadyAndBreathless(estimate *pulse.Estimate) bool {
	if estimate.Pause < 0 {
		w.breathless = w.breathless[:0]
		return false
	}
	if estimate.Confidence < MinConfidence {
		return true
	}
	w.breathless = remember(w.breathless, estimate.BPM, wanderMemoryS)
	slowest, fastest := slices.Min(w.breathless), slices.Max(w.breathless)
	return fastest < (1+minWander)*slowest || !wire.WithinTolerance(fastest, slowest)
}

// hasSlowed tells whether the echo lately went far further than it does now, as when a breath is held.
func (w *machineWatch) hasSlowed() bool {
	const nowS, ratio, leastBreathMM = 3, 4, 0.3
	if len(w.travelsMM) <= nowS+1 {
		return false
	}
	// The first second holds the filter's start, and all the seconds in which an echo was found.
	return slices.Max(w.travelsMM[1:]) > max(leastBreathMM, ratio*dsp.Median(w.travelsMM[len(w.travelsMM)-nowS:]))
}

// mimicsBreath tells whether a rhythm is as even as a machine's, with no pulse to show that it is a person's.
func mimicsBreath(breath rhythm, estimate *pulse.Estimate) bool {
	isEven := breath.repetition > clockwork || (breath.starting && breath.repetition > clockworkAtStart)
	return isEven && estimate.Confidence < faintPulse
}
