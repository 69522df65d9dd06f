package chest

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
)

const (
	// A centre is given up only for one that leaves this share of its scatter, or less.
	betterCentre = 0.75
	// A trace too short to show its curve is read as an arc of this RMS angle.
	shortArcRad = 0.25
)

// cloud is the shape of a series in the I/Q plane.
type cloud struct {
	mean complex128
	// long and short are the RMS spreads along and across the main axis.
	long, short float64
	across      complex128
}

func cloudOf(series []complex128) cloud {
	share := 1 / float64(len(series))
	c := cloud{mean: scaled(cmplxs.Sum(series), share)}
	var total float64
	var squares complex128
	for _, z := range series {
		total += share * power(z-c.mean)
		squares += scaled((z-c.mean)*(z-c.mean), share)
	}
	stretch := cmplx.Abs(squares)
	c.long, c.short = math.Sqrt((total+stretch)/2), math.Sqrt(max(total-stretch, 0)/2)
	c.across = cmplx.Rect(1, cmplx.Phase(squares)/2+math.Pi/2)
	return c
}

// scatter gives the mean and the spread of a series' distance from a centre.
func scatter(series []complex128, centre complex128) (radius, spread float64) {
	var squares float64
	for _, z := range series {
		p := power(z - centre)
		radius, squares = radius+math.Sqrt(p), squares+p
	}
	radius /= float64(len(series))
	return radius, math.Sqrt(max(squares/float64(len(series))-radius*radius, 0))
}

// chooseCentre finds the point around which a breathing chest's echo turns: the
// echo of all else at that range. Which guess is best depends on how much of
// the circle is drawn, so they compete, and the present one has the advantage.
func chooseCentre(series []complex128, present, clutter complex128) complex128 {
	shape := cloudOf(series)
	best := present
	_, least := scatter(series, present)
	consider := func(centre complex128) {
		if _, spread := scatter(series, centre); spread < betterCentre*least {
			best, least = centre, spread
		}
	}
	consider(0)
	fitted, ok := fitCircle(series, shape)
	if radius, spread := scatter(series, fitted); ok && spread < 0.6*shape.short && spread < 0.25*radius {
		consider(fitted)
	} else if shape.short < 0.4*shape.long {
		side := math.Copysign(shape.long/shortArcRad, real((best-shape.mean)*cmplx.Conj(shape.across)))
		consider(shape.mean + scaled(shape.across, side))
	}
	if shape.short > 0.6*shape.long {
		consider(clutter)
	}
	return best
}

// fitCircle is Taubin's fit, which unlike plain least squares does not shrink short arcs.
func fitCircle(series []complex128, shape cloud) (centre complex128, ok bool) {
	size := math.Hypot(shape.long, shape.short)
	if size == 0 {
		return 0, false
	}
	var moments [9]float64
	for _, z := range series {
		z = scaled(z-shape.mean, 1/size)
		terms := [3]float64{(power(z) - 1) / 2, real(z), imag(z)}
		for i := range moments {
			moments[i] += terms[i/3] * terms[i%3]
		}
	}
	var eigen mat.EigenSym
	if math.IsNaN(moments[0]) || !eigen.Factorize(mat.NewSymDense(3, moments[:]), true) {
		return 0, false
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	curve := vectors.At(0, 0)
	if math.Abs(curve) < 1e-3 {
		return 0, false
	}
	return shape.mean - scaled(complex(vectors.At(1, 0), vectors.At(2, 0)), size/curve), true
}
