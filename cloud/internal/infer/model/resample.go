package model

import (
	"math"

	"github.com/tphakala/simd/f64"
)

const (
	// The filter reaches this many samples of the slower rate to each side.
	sincReach = 6
	// Its shape is tabulated at this many points a sample.
	sincSteps = 64
)

// Resample gives x at another rate, by a windowed sinc with no delay. The last sample of the
// result lies at the time of the last of x, and the first less than a sample after its first.
func (w *Workspace) Resample(x []float64, fromHz, toHz float64) []float64 {
	if len(x) == 0 {
		return nil
	}
	if fromHz == toHz {
		return w.Clone(x)
	}
	stride, last := fromHz/toHz, len(x)-1
	result := w.Zeros(int(float64(last)/stride+1e-9) + 1)
	defer w.freeFrom(w.used)
	widening := max(stride, 1)
	pad := int(sincReach*widening) + 2 + vector
	held, weights := w.held(x, pad), w.Zeros(2*pad)
	// Samples that lie alike between those of x share their weights.
	period, leap := repeat(stride, len(result))
	alike := w.Zeros((len(result) + period - 1) / period)
	for k := range period {
		centre := float64(last) - float64(len(result)-1-k)*stride
		first := math.Ceil(centre - sincReach*widening)
		weights = w.sincWeights(weights[:0], first-centre, widening)
		if alike = alike[:(len(result)-k+period-1)/period]; period == 1 {
			f64.ConvolveDecimate(result, held[pad+int(first):], weights, leap, 0)
			break
		}
		f64.ConvolveDecimate(alike, held[pad+int(first):], weights, leap, 0)
		for i, value := range alike {
			result[k+i*period] = value
		}
	}
	return result
}

// repeat gives the fewest strides, up to most, that make a whole number of samples, and that number.
func repeat(stride float64, most int) (strides, samples int) {
	for strides = 1; strides < most; strides++ {
		length := float64(strides) * stride
		if whole := math.RoundToEven(length); math.Abs(length-whole) < 1e-14*length {
			return strides, int(whole)
		}
	}
	return most, 1
}

// held gives x with its first and its last value repeated.
func (w *Workspace) held(x []float64, pad int) []float64 {
	held := w.room(len(x) + 2*pad)
	copy(held[pad:], x)
	for i := range pad {
		held[i], held[pad+len(x)+i] = x[0], x[len(x)-1]
	}
	return held
}

// sincWeights fills weights for the samples from an offset to the end of the filter's reach. They add up to 1.
func (w *Workspace) sincWeights(weights []float64, offset, widening float64) []float64 {
	if w.sinc == nil {
		w.sinc = tabulateSinc()
	}
	for steps := sincSteps / widening; offset < sincReach*widening; offset++ {
		place := math.Abs(offset) * steps
		whole := int(place)
		weights = append(weights, w.sinc[whole]+(place-float64(whole))*(w.sinc[whole+1]-w.sinc[whole]))
	}
	f64.Scale(weights, weights, 1/f64.Sum(weights))
	// Zeros up to a whole number of vectors are quicker than a remainder.
	return append(weights, make([]float64, -len(weights)&(vector-1))...)
}

func tabulateSinc() []float64 {
	sinc := make([]float64, sincReach*sincSteps+2)
	sinc[0] = 1
	for i := 1; i < sincReach*sincSteps; i++ {
		angle := math.Pi * float64(i) / sincSteps
		sinc[i] = math.Sin(angle) / angle * (1 + math.Cos(angle/sincReach)) / 2
	}
	return sinc
}

// Place writes the end of x at the end of a row. What x does not reach stays as it is.
func Place(row []float32, x []float64) {
	count := min(len(row), len(x))
	for i, value := range x[len(x)-count:] {
		row[len(row)-count+i] = float32(value)
	}
}

// Interleave writes the end of each channel at the end of its column of rows. It cuts the channels off at ±limit.
func Interleave(rows []float32, channels [][]float64, limit float64) {
	width := len(channels)
	for column, x := range channels {
		x = x[max(len(x)-len(rows)/width, 0):]
		f64.Clamp(x, x, -limit, limit)
		at := len(rows) - len(x)*width + column
		for _, value := range x {
			rows[at], at = float32(value), at+width
		}
	}
}
