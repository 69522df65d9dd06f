package transformer

import (
	"math"

	"github.com/tphakala/simd/f64"

	"github.com/farpulse/farpulse/cloud/internal/infer/rate"
)

// sharpness turns the wave's amplitude at a rate into that rate's log chance. Training uses the same.
const sharpness = 8

// spectrum holds a Hann-windowed cosine and sine for each rate of the grid. It may be shared.
type spectrum [rate.Steps]struct{ cos, sin [samples]float64 }

func newSpectrum() *spectrum {
	var s spectrum
	for step := range s {
		for i := range samples {
			weight := 2 * (1 - math.Cos(2*math.Pi*float64(i)/samples)) / samples
			sin, cos := math.Sincos(2 * math.Pi * float64(i) * rate.Grid.BPM(float64(step)) / 60 / rateHz)
			s[step].cos[i], s[step].sin[i] = weight*cos, weight*sin
		}
	}
	return &s
}

func (s *spectrum) logChances(wave []float64) []float32 {
	logs := make([]float32, len(s))
	for step := range s {
		cos, sin := f64.DotProduct(wave, s[step].cos[:]), f64.DotProduct(wave, s[step].sin[:])
		logs[step] = float32(sharpness * math.Sqrt(cos*cos+sin*sin))
	}
	return logs
}
