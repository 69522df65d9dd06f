package dsp

import (
	"fmt"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
)

const maxPeriodogramSize = 1 << 24

// Periodogram computes Hann-windowed power spectra. It holds scratch space.
type Periodogram struct {
	fft          *fourier.FFT
	padded       []float64
	coefficients []complex128
}

// NewPeriodogram prepares transforms of size points; a power of two is fastest.
func NewPeriodogram(size int) (*Periodogram, error) {
	if size < 4 || size > maxPeriodogramSize {
		return nil, fmt.Errorf("transform size %d is not from 4 to %d", size, maxPeriodogramSize)
	}
	return &Periodogram{
		fft:          fourier.NewFFT(size),
		padded:       make([]float64, size),
		coefficients: make([]complex128, size/2+1),
	}, nil
}

// Power returns the spectrum of x, padded with zeros to the transform's size:
// size/2 + 1 values, the k-th at k/size times the sample rate. A sine of
// amplitude A peaks at A²/2. x needs from 4 to size samples, and is not detrended.
func (p *Periodogram) Power(x []float64) ([]float64, error) {
	if len(x) < 4 || len(x) > len(p.padded) {
		return nil, fmt.Errorf("a spectrum needs from 4 to %d samples, not %d", len(p.padded), len(x))
	}
	clear(p.padded)
	copy(p.padded, x)
	window.Hann(p.padded[:len(x)])
	windowSum := float64(len(x)-1) / 2
	power := make([]float64, len(p.coefficients))
	for k, c := range p.fft.Coefficients(p.coefficients, p.padded) {
		power[k] = (real(c)*real(c) + imag(c)*imag(c)) / (windowSum * windowSum)
		if k != 0 && 2*k != len(p.padded) {
			power[k] *= 2 // the negative frequency's share
		}
	}
	return power, nil
}
