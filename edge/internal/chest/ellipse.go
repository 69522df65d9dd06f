package chest

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// imbalance is the error of a CW radar's Q channel against its I channel, which
// bends the circle into an ellipse. The zero value is none.
type imbalance struct{ fromI, extraQ float64 }

func (m imbalance) correct(z complex128) complex128 {
	return complex(real(z), (1+m.extraQ)*imag(z)+m.fromI*real(z))
}

// refit gives the imbalance that makes the series round, if the series shows
// enough of the ellipse to tell, and m otherwise.
func (m imbalance) refit(series []complex128) imbalance {
	shape := new(cloud).of(series)
	if shape.short < 0.3*shape.long || shape.long == 0 {
		return m
	}
	// x² + b·xy + c·y² + d·x + e·y + f = 0, by least squares.
	terms, squares := mat.NewDense(len(series), 5, nil), mat.NewVecDense(len(series), nil)
	for i, z := range series {
		z = scaled(z-shape.mean, 1/shape.long)
		x, y := real(z), imag(z)
		terms.SetRow(i, []float64{x * y, y * y, x, y, 1})
		squares.SetVec(i, -x*x)
	}
	var conic mat.VecDense
	if conic.SolveVec(terms, squares) != nil || conic.AtVec(1) <= 0 {
		return m
	}
	gain := 1 / math.Sqrt(conic.AtVec(1))
	sinSkew := -conic.AtVec(0) * gain / 2
	if gain < 0.5 || gain > 2 || math.Abs(sinSkew) > 0.7 {
		return m
	}
	cosSkew := math.Sqrt(1 - sinSkew*sinSkew)
	fitted := imbalance{fromI: -sinSkew / cosSkew, extraQ: 1/(gain*cosSkew) - 1}
	if after := fitted.unroundness(series); after < 0.1 && after < 0.5*m.unroundness(series) {
		return fitted
	}
	return m
}

// unroundness is the corrected series' scatter around its best circle, as a share of the radius.
func (m imbalance) unroundness(series []complex128) float64 {
	corrected := make([]complex128, len(series))
	for i, z := range series {
		corrected[i] = m.correct(z)
	}
	circle, ok := new(cloud).of(corrected).fitCircle()
	if !ok {
		return 1
	}
	return circle.spread / circle.radius
}
