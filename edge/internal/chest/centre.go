package chest

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/tphakala/simd/f64"
)

const (
	// A centre is given up only for one that leaves this share of its scatter, or less.
	betterCentre = 0.75
	// A trace too short to show its curve is read as an arc of this RMS angle.
	shortArcRad = 0.25
	// A circle whose centre lies this many times the size of the trace away is a line.
	farthestCentre = 1000
)

// cloud is the shape of a series in the I/Q plane. Its memory serves one series after another.
type cloud struct {
	mean complex128
	// long and short are the RMS spreads along and across the main axis.
	long, short float64
	across      complex128
	// x and y are the points less their mean, and xx, xy and yy the means of their products.
	x, y       []float64
	xx, xy, yy float64
	// squares and offs are scratch space, one number for each point.
	squares, offs []float64
}

// of takes a new series.
func (c *cloud) of(series []complex128) *cloud {
	for _, values := range []*[]float64{&c.x, &c.y, &c.squares, &c.offs} {
		*values = slices.Grow((*values)[:0], len(series))[:len(series)]
	}
	f64.Deinterleave2(c.x, c.y, parts(series))
	c.mean = complex(f64.Mean(c.x), f64.Mean(c.y))
	f64.AddScalar(c.x, c.x, -real(c.mean))
	f64.AddScalar(c.y, c.y, -imag(c.mean))
	c.xx, c.xy, c.yy = meanProduct(c.x, c.x), meanProduct(c.x, c.y), meanProduct(c.y, c.y)
	total, squares := c.xx+c.yy, complex(c.xx-c.yy, 2*c.xy)
	stretch := cmplx.Abs(squares)
	c.long, c.short = math.Sqrt((total+stretch)/2), math.Sqrt(max(total-stretch, 0)/2)
	c.across = cmplx.Rect(1, cmplx.Phase(squares)/2+math.Pi/2)
	return c
}

func meanProduct(a, b []float64) float64 { return f64.DotProduct(a, b) / float64(len(a)) }

// ring is a centre, with the mean and the spread of a cloud's distance from it.
type ring struct {
	centre         complex128
	radius, spread float64
}

func (c *cloud) around(centre complex128) ring {
	f64.AddScalar(c.offs, c.x, real(c.mean-centre))
	f64.Mul(c.squares, c.offs, c.offs)
	f64.AddScalar(c.offs, c.y, imag(c.mean-centre))
	f64.MulAdd(c.squares, c.offs, c.offs)
	f64.Sqrt(c.offs, c.squares)
	radius := f64.Mean(c.offs)
	return ring{centre, radius, math.Sqrt(max(f64.Mean(c.squares)-radius*radius, 0))}
}

// chooseRing finds the point around which a breathing chest's echo turns: the
// echo of all else at that range. Which guess is best depends on how much of
// the circle is drawn, so they compete, and the present one has the advantage.
func (c *cloud) chooseRing(present, clutter complex128) ring {
	best := c.around(present)
	consider := func(other ring) {
		if other.spread < betterCentre*best.spread {
			best = other
		}
	}
	if present != 0 {
		consider(c.around(0))
	}
	if fitted, ok := c.fitCircle(); ok && fitted.spread < 0.6*c.short && fitted.spread < 0.25*fitted.radius {
		consider(fitted)
	} else if c.short < 0.4*c.long {
		side := math.Copysign(c.long/shortArcRad, real((best.centre-c.mean)*cmplx.Conj(c.across)))
		consider(c.around(c.mean + scaled(c.across, side)))
	}
	if c.short > 0.6*c.long {
		consider(c.around(clutter))
	}
	return best
}

// fitCircle is Taubin's fit, which unlike plain least squares does not shrink short arcs.
// It is the smallest eigenvector of the moments of z, x and y, by Newton's method as in Chernov's version.
func (c *cloud) fitCircle() (fitted ring, ok bool) {
	size := math.Hypot(c.long, c.short)
	if size == 0 {
		return ring{}, false
	}
	z, unit := c.squares, 1/(size*size)
	f64.Mul(z, c.x, c.x)
	f64.MulAdd(z, c.y, c.y)
	f64.Affine(z, z, unit/2, -0.5)
	zz, zx, zy := meanProduct(z, z), meanProduct(z, c.x)/size, meanProduct(z, c.y)/size
	xx, xy, yy := c.xx*unit, c.xy*unit, c.yy*unit
	// From 0, the steps rise to the smallest root of the characteristic polynomial.
	for range 100 {
		minor := xx*yy - xy*xy
		determinant := zz*minor - zx*(zx*yy-zy*xy) - zy*(zy*xx-zx*xy)
		step := determinant / (minor + zz*(xx+yy) - zx*zx - zy*zy)
		if !(step > 1e-16) {
			break
		}
		zz, xx, yy = zz-step, xx-step, yy-step
	}
	// On a line the minor is no more than rounding.
	minor := xx*yy - xy*xy
	off := scaled(complex(zx*yy-zy*xy, zy*xx-zx*xy), 1/minor)
	if !(minor > 1e-12 && cmplx.Abs(off) < farthestCentre) {
		return ring{}, false
	}
	return c.around(c.mean + scaled(off, size)), true
}
