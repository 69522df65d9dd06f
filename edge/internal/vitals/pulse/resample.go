package pulse

import "math"

// resampleReachS is half the length of the resampling filter, and so its delay.
const resampleReachS = 0.3

// resampler brings rows of values from the radar's rate to RateHz with a windowed sinc.
type resampler struct {
	inHz  float64
	width int
	// rows is a ring of the latest input rows.
	rows     []float64
	ringRows int64
	in, out  int64
	result   []float64
}

func newResampler(inHz float64, width int) *resampler {
	ringRows := int(2*resampleReachS*inHz) + 3
	return &resampler{inHz: inHz, width: width, ringRows: int64(ringRows), rows: make([]float64, ringRows*width), result: make([]float64, width)}
}

func (r *resampler) row(index int64) []float64 {
	return r.rows[int(index%r.ringRows)*r.width:][:r.width]
}

// push takes a row and emits every output row that it completes.
func (r *resampler) push(row []float64, emit func(row []float64)) {
	copy(r.row(r.in), row)
	r.in++
	reach := resampleReachS * r.inHz
	for ; float64(r.out)*r.inHz/RateHz <= float64(r.in-1); r.out++ {
		centre := float64(r.out)*r.inHz/RateHz - reach
		r.interpolate(centre, reach)
		emit(r.result)
	}
}

func (r *resampler) interpolate(centre, reach float64) {
	clear(r.result)
	narrowing, total := min(1, RateHz/r.inHz), 0.0
	for i := int64(math.Ceil(centre - reach)); float64(i) < centre+reach && i < r.in; i++ {
		offset := float64(i) - centre
		weight := sinc(offset*narrowing) * (1 + math.Cos(math.Pi*offset/reach))
		total += weight
		if i >= 0 && math.Abs(weight) > 1e-9 {
			for k, value := range r.row(i) {
				r.result[k] += weight * value
			}
		}
	}
	for k := range r.result {
		r.result[k] /= total
	}
}

func sinc(x float64) float64 {
	if math.Abs(x) < 1e-9 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}
