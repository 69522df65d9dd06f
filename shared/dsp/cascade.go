package dsp

import (
	"math/cmplx"
	"slices"
)

// Cascade is an IIR filter made of second-order sections, with their state.
// It starts at rest, as if the input had always been zero.
type Cascade struct {
	sections []section
}

// section is (b0 + b1/z + b2/z²) / (1 + a1/z + a2/z²) in transposed direct form II.
type section struct {
	b0, b1, b2 float64
	a1, a2     float64
	s1, s2     float64
}

// Step filters one sample. A NaN or an infinity stays in the state until Settle.
func (c *Cascade) Step(x float64) float64 {
	for i := range c.sections {
		s := &c.sections[i]
		y := s.b0*x + s.s1
		s.s1 = s.b1*x - s.a1*y + s.s2
		s.s2 = s.b2*x - s.a2*y
		x = y
	}
	return x
}

// Settle sets the state as if x had always been the input, so that a signal
// which starts at x does not make the filter ring.
func (c *Cascade) Settle(x float64) {
	for i := range c.sections {
		s := &c.sections[i]
		y := x * (s.b0 + s.b1 + s.b2) / (1 + s.a1 + s.a2)
		s.s2 = s.b2*x - s.a2*y
		s.s1 = s.b1*x - s.a1*y + s.s2
		x = y
	}
}

// Clone returns an independent filter with the same coefficients and state.
func (c *Cascade) Clone() *Cascade {
	return &Cascade{sections: slices.Clone(c.sections)}
}

// withUnitGainAt scales the section so that its gain at z is one.
func (s section) withUnitGainAt(z complex128) section {
	numerator := (complex(s.b0, 0)*z+complex(s.b1, 0))*z + complex(s.b2, 0)
	denominator := (z+complex(s.a1, 0))*z + complex(s.a2, 0)
	gain := cmplx.Abs(numerator / denominator)
	s.b0, s.b1, s.b2 = s.b0/gain, s.b1/gain, s.b2/gain
	return s
}
