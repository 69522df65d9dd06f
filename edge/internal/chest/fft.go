package chest

import (
	"math"
	"math/bits"
	"slices"

	"github.com/tphakala/simd/f64"
)

// chirpsFFT transforms the chirps of all antennas side by side, so that even its first stages fill vector
// instructions. Their length is a power of two.
type chirpsFFT struct {
	antennas int
	window   []float64
	// order lists the samples by their reversed bits.
	order  []int
	stages []fftStage
	re, im []float64
}

// fftStage joins transforms in fours, or in twos if it has only the first twiddle factors.
type fftStage struct{ re, im [][]float64 }

func newChirpsFFT(window []float64, antennas int) *chirpsFFT {
	size := len(window)
	f := &chirpsFFT{antennas: antennas, window: window, re: make([]float64, size*antennas), im: make([]float64, size*antennas)}
	for i := range uint32(size) {
		f.order = append(f.order, int(bits.Reverse32(i)>>(32-bits.TrailingZeros(uint(size)))))
	}
	for span := 1; span < size; span *= 4 {
		powers := []float64{2, 1, 3}
		if 4*span > size {
			powers = powers[:1]
		}
		var stage fftStage
		for _, power := range powers {
			var re, im []float64
			for i := range span {
				sin, cos := math.Sincos(-math.Pi / 2 * power * float64(i) / float64(span))
				re, im = append(re, slices.Repeat([]float64{cos}, antennas)...), append(im, slices.Repeat([]float64{sin}, antennas)...)
			}
			stage.re, stage.im = append(stage.re, re), append(stage.im, im)
		}
		f.stages = append(f.stages, stage)
	}
	return f
}

// transform fills cells with every stride-th bin of the windowed chirps.
func (f *chirpsFFT) transform(cells, chirps []complex128, stride int) {
	for i, sample := range f.order {
		re, im := f.re[i*f.antennas:][:f.antennas], f.im[i*f.antennas:][:f.antennas]
		weight, size := f.window[sample], len(f.order)
		for antenna := range re {
			z := chirps[antenna*size+sample]
			re[antenna], im[antenna] = real(z)*weight, imag(z)*weight
		}
	}
	for _, s := range f.stages {
		if span := len(s.re[0]); len(s.re) == 1 {
			f64.ButterflyComplexStage(f.re, f.im, span, s.re[0], s.im[0])
		} else {
			f64.ButterflyComplexStage4(f.re, f.im, span, s.re[0], s.im[0], s.re[1], s.im[1], s.re[2], s.im[2])
		}
	}
	run := f.antennas
	if stride == 1 {
		run = len(cells)
	}
	for at := 0; at < len(cells); at += run {
		f64.Interleave2(parts(cells[at:][:run]), f.re[at*stride:][:run], f.im[at*stride:][:run])
	}
}
