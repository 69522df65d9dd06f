package model

import "math"

const (
	// The filter reaches this many samples of the slower rate to each side.
	sincReach = 6
	// Its shape is tabulated at this many points a sample.
	sincSteps = 64
)

// Resampler changes the rate of signals with a windowed sinc. It may be shared.
type Resampler struct{ kernel []float64 }

// NewResampler tabulates the filter.
func NewResampler() Resampler {
	kernel := make([]float64, sincReach*sincSteps+2)
	kernel[0] = 1
	for i := 1; i < sincReach*sincSteps; i++ {
		angle := math.Pi * float64(i) / sincSteps
		kernel[i] = math.Sin(angle) / angle * (1 + math.Cos(angle/sincReach)) / 2
	}
	return Resampler{kernel}
}

// Resample gives x at another rate, with no delay. The last sample of the result
// lies at the time of the last of x, and the first less than a sample after its first.
func (r Resampler) Resample(x []float64, fromHz, toHz float64) []float64 {
	if len(x) == 0 {
		return nil
	}
	stride, last := fromHz/toHz, len(x)-1
	result := make([]float64, int(float64(last)/stride+1e-9)+1)
	widening := max(stride, 1)
	for k := range result {
		centre := float64(last) - float64(len(result)-1-k)*stride
		var sum, total float64
		for i := int(math.Ceil(centre - sincReach*widening)); float64(i) < centre+sincReach*widening; i++ {
			place := math.Abs(float64(i)-centre) * (sincSteps / widening)
			whole := int(place)
			weight := r.kernel[whole] + (place-float64(whole))*(r.kernel[whole+1]-r.kernel[whole])
			sum, total = sum+weight*x[min(max(i, 0), last)], total+weight
		}
		result[k] = sum / total
	}
	return result
}

// Place writes the end of x at the end of a row. What x does not reach stays as it is.
func Place(row []float32, x []float64) {
	count := min(len(row), len(x))
	for i, value := range x[len(x)-count:] {
		row[len(row)-count+i] = float32(value)
	}
}
