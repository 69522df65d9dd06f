package vitals

import (
	"math"
	"slices"

	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	// Movement is rough: its speed changes in this band, above breathing and below noise.
	roughFromHz, roughToHz = 1.5, 8
	// It is this much rougher than the chest usually is, and than any quiet chest,
	roughRatio, minRoughMMPerS = 4, 4
	// or simply faster than breathing.
	movingMMPerS = 30
	roughMemoryS = 60
)

// movement tells body movement from breathing, by the displacement alone.
type movement struct {
	rateHz            float64
	lowPass, highPass *dsp.Cascade
	count             int
	speeds, squares   float64
	past              []float64
}

func newMovement(rateHz float64) (m *movement, err error) {
	m = &movement{rateHz: rateHz}
	if m.lowPass, err = dsp.ButterworthLowPass(2, min(roughToHz, 0.45*rateHz), rateHz); err != nil {
		return nil, err
	}
	m.highPass, err = dsp.ButterworthHighPass(2, roughFromHz, rateHz)
	return m, err
}

func (m *movement) push(stepMM float64) {
	speed := m.lowPass.Step(stepMM * m.rateHz)
	rough := m.highPass.Step(speed)
	m.count, m.speeds, m.squares = m.count+1, m.speeds+math.Abs(speed), m.squares+rough*rough
}

// endSecond tells whether the body moved since the last call.
func (m *movement) endSecond() bool {
	if m.count == 0 {
		return false
	}
	speed, rough := m.speeds/float64(m.count), math.Sqrt(m.squares/float64(m.count))
	m.count, m.speeds, m.squares = 0, 0, 0
	if len(m.past) == roughMemoryS {
		m.past = slices.Delete(m.past, 0, 1)
	}
	m.past = append(m.past, rough)
	return speed > movingMMPerS || rough > max(minRoughMMPerS, roughRatio*dsp.Median(m.past))
}
