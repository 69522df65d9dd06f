package dsp

import (
	"fmt"
	"math"
	"math/cmplx"
)

const maxButterworthOrder = 32

// ButterworthLowPass designs a low-pass filter that is 3 dB down at cutoffHz.
func ButterworthLowPass(order int, cutoffHz, rateHz float64) (*Cascade, error) {
	return butterworthOneSided(order, cutoffHz, rateHz, 1)
}

// ButterworthHighPass designs a high-pass filter that is 3 dB down at cutoffHz.
func ButterworthHighPass(order int, cutoffHz, rateHz float64) (*Cascade, error) {
	return butterworthOneSided(order, cutoffHz, rateHz, -1)
}

// butterworthOneSided passes z = passZ (1 is DC, -1 is Nyquist) and has its zeros
// opposite. The two kinds share their poles, which lie on a circle.
func butterworthOneSided(order int, cutoffHz, rateHz, passZ float64) (*Cascade, error) {
	if err := checkOrder(order); err != nil {
		return nil, err
	}
	if err := checkFrequency(cutoffHz, rateHz); err != nil {
		return nil, err
	}
	cutoff := complex(prewarp(cutoffHz, rateHz), 0)
	var sections []section
	if order%2 == 1 {
		sections = append(sections, section{b0: 1, b1: passZ, a1: -real(bilinear(-cutoff))})
	}
	for _, pole := range upperPoles(order) {
		s := sectionWithPoles(cutoff*pole, cmplx.Conj(cutoff*pole))
		s.b0, s.b1, s.b2 = 1, 2*passZ, 1
		sections = append(sections, s)
	}
	for i, s := range sections {
		sections[i] = s.withUnitGainAt(complex(passZ, 0))
	}
	return &Cascade{sections: sections}, nil
}

// ButterworthBandPass designs a band-pass filter that is 3 dB down at lowHz and
// highHz. As in SciPy and MATLAB, order is that of each edge: the filter has
// twice as many poles.
func ButterworthBandPass(order int, lowHz, highHz, rateHz float64) (*Cascade, error) {
	if err := checkOrder(order); err != nil {
		return nil, err
	}
	if err := checkBand(lowHz, highHz, rateHz); err != nil {
		return nil, err
	}
	low, high := prewarp(lowHz, rateHz), prewarp(highHz, rateHz)
	split := func(pole complex128) (complex128, complex128) {
		middle := pole * complex((high-low)/2, 0)
		spread := cmplx.Sqrt(middle*middle - complex(low*high, 0))
		return middle + spread, middle - spread
	}
	var sections []section
	if order%2 == 1 {
		sections = append(sections, sectionWithPoles(split(-1)))
	}
	for _, pole := range upperPoles(order) {
		p, q := split(pole)
		sections = append(sections, sectionWithPoles(p, cmplx.Conj(p)), sectionWithPoles(q, cmplx.Conj(q)))
	}
	centre := bilinear(complex(0, math.Sqrt(low*high)))
	for i, s := range sections {
		s.b0, s.b2 = 1, -1
		sections[i] = s.withUnitGainAt(centre)
	}
	return &Cascade{sections: sections}, nil
}

// upperPoles gives one of each conjugate pair of the analogue prototype's poles.
// An odd order has a further pole at -1.
func upperPoles(order int) []complex128 {
	poles := make([]complex128, order/2)
	for k := range poles {
		poles[k] = cmplx.Rect(1, math.Pi/2+math.Pi*float64(2*k+1)/float64(2*order))
	}
	return poles
}

// sectionWithPoles takes two analogue poles, both real or a conjugate pair.
func sectionWithPoles(p, q complex128) section {
	p, q = bilinear(p), bilinear(q)
	return section{a1: -real(p + q), a2: real(p * q)}
}

// prewarp gives the analogue frequency that bilinear maps to hz.
func prewarp(hz, rateHz float64) float64 { return math.Tan(math.Pi * hz / rateHz) }

func bilinear(s complex128) complex128 { return (1 + s) / (1 - s) }

func checkOrder(order int) error {
	if order < 1 || order > maxButterworthOrder {
		return fmt.Errorf("filter order %d is not from 1 to %d", order, maxButterworthOrder)
	}
	return nil
}
