package chest

import "github.com/farpulse/farpulse/edge/internal/radar"

// maxStepMM keeps a corrupt value from overflowing all that follows it.
const maxStepMM = 1000

// given follows a radar that demodulates by itself: there is always one echo.
type given struct {
	grid   grid
	lastMM float64
	id     int
}

func (g *given) push(frame *radar.Frame) {
	var step Sample
	step.MM[0] = min(max(frame.DisplacementMM-g.lastMM, -maxStepMM), maxStepMM)
	g.lastMM = frame.DisplacementMM
	g.grid.push(frame.TimeS, &step)
}

func (g *given) endSecond() ([]Echo, []float64) {
	return []Echo{{ID: g.id, Power: 1, Pieces: g.grid.take()}}, nil
}

func (g *given) drop(int) { g.id++ }

func (g *given) endVisit(int) {}
