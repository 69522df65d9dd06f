package vitals

import (
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/chest"
	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	// Movement is rough: its speed changes in this band, above breathing and below noise.
	roughFromHz, roughToHz = 1.5, 8
	// It is this much rougher than the chest usually is, and than any quiet chest,
	roughRatio, minRoughMMPerS = 4, 4
	// or simply faster than breathing.
	movingMMPerS = 30
	// A slow radar cannot show such speed, for its phase wraps. Successive steps
	// then lose all likeness (the mean cosine between them), which they had before.
	scrambled, coherent = 0.25, 0.55
	movementMemoryS     = 60
)

// movement tells body movement from breathing, by the displacement alone.
type movement struct {
	format            chest.Format
	lowPass, highPass *dsp.Cascade
	lastStepMM        float64
	// The sums of this second.
	count, speeds, squares, cosines float64
	roughs, likenesses              []float64
}

func newMovement(format chest.Format) (m *movement, err error) {
	m = &movement{format: format}
	if m.lowPass, err = dsp.ButterworthLowPass(2, min(roughToHz, 0.45*format.RateHz), format.RateHz); err != nil {
		return nil, err
	}
	m.highPass, err = dsp.ButterworthHighPass(2, roughFromHz, format.RateHz)
	return m, err
}

// push takes a step with and without its impulses; a scrambled phase looks like a run of those.
func (m *movement) push(stepMM, rawStepMM float64) {
	speed := m.lowPass.Step(stepMM * m.format.RateHz)
	rough := m.highPass.Step(speed)
	m.count, m.speeds, m.squares = m.count+1, m.speeds+math.Abs(speed), m.squares+rough*rough
	m.cosines += math.Cos((rawStepMM - m.lastStepMM) / m.format.MMPerRad)
	m.lastStepMM = rawStepMM
}

// endSecond tells whether the body moved since the last call.
func (m *movement) endSecond() bool {
	if m.count == 0 {
		return false
	}
	speed, rough, likeness := m.speeds/m.count, math.Sqrt(m.squares/m.count), m.cosines/m.count
	m.count, m.speeds, m.squares, m.cosines = 0, 0, 0, 0
	m.roughs, m.likenesses = remember(m.roughs, rough, movementMemoryS), remember(m.likenesses, likeness, movementMemoryS)
	return speed > movingMMPerS || rough > max(minRoughMMPerS, roughRatio*dsp.Median(m.roughs)) ||
		(likeness < scrambled && dsp.Median(m.likenesses) > coherent && rough > minRoughMMPerS)
}

// remember appends a value and keeps the last ones.
func remember(past []float64, value float64, most int) []float64 {
	return append(slices.Delete(past, 0, max(0, len(past)+1-most)), value)
}
