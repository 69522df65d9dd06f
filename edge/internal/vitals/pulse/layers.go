package pulse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
)

// dense is a matrix and a bias.
type dense struct{ weights, bias []float32 }

// addTo adds the layer's answer for in to out.
func (d dense) addTo(out, in []float32) {
	for i, bias := range d.bias {
		out[i] += bias
	}
	gonum.Implementation{}.Sgemv(blas.NoTrans, len(d.bias), len(in), 1, d.weights, len(in), in, 1, 1, out, 1)
}

func (d dense) apply(out, in []float32) []float32 {
	out = out[:len(d.bias)]
	clear(out)
	d.addTo(out, in)
	return out
}

func relu(out, in []float32) []float32 {
	for i, value := range in {
		// The sign bit as a mask: a branch here is mispredicted half of the time.
		bits := math.Float32bits(value)
		out[i] = math.Float32frombits(bits &^ uint32(int32(bits)>>31))
	}
	return out[:len(in)]
}

func softmax(logits []float32) []float64 {
	shares, top, total := make([]float64, len(logits)), slices.Max(logits), 0.0
	for i, logit := range logits {
		shares[i] = math.Exp(float64(logit - top))
		total += shares[i]
	}
	for i := range shares {
		shares[i] /= total
	}
	return shares
}

// ring keeps the latest rows. Its first row stands for all before it.
type ring struct {
	values      []float32
	width, rows int
	newest      int
}

func newRing(rows, width int) *ring { return &ring{width: width, rows: rows} }

func (r *ring) push(row []float32) {
	if r.values == nil {
		r.values = slices.Repeat(row, r.rows)
	}
	r.newest = (r.newest + 1) % r.rows
	copy(r.back(0), row)
}

// back gives the row of that age.
func (r *ring) back(age int) []float32 {
	index := r.newest - age
	if index < 0 {
		index += r.rows
	}
	return r.values[index*r.width:][:r.width]
}

// gather sets rows a dilation apart side by side, oldest first.
func (r *ring) gather(into []float32, dilation int) []float32 {
	into = into[:0]
	for age := r.rows - 1; age >= 0; age -= dilation {
		into = append(into, r.back(age)...)
	}
	return into
}

// causalStack runs residual convolutions over time, one new row at a time.
type causalStack struct {
	layers    []dense
	dilations []int
	pasts     []*ring
	scratch   [3 * channels]float32
}

func newCausalStack(layers []dense, dilations []int) *causalStack {
	s := &causalStack{layers: layers, dilations: dilations}
	for _, dilation := range dilations {
		s.pasts = append(s.pasts, newRing(2*dilation+1, channels))
	}
	return s
}

func (s *causalStack) step(row []float32) {
	for i, layer := range s.layers {
		s.pasts[i].push(relu(s.scratch[:], row))
		layer.addTo(row, s.pasts[i].gather(s.scratch[:], s.dilations[i]))
	}
}
