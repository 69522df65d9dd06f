package chest

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// arc is three breaths that turn an echo of strength 1 around a centre.
func arc(centre complex128, swingRad, noise float64) (series []complex128, angles []float64) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 240 {
		angle := 1 + swingRad/2*math.Sin(2*math.Pi*float64(i)/80)
		series = append(series, centre+cmplx.Rect(1, angle)+complex(noise*random.NormFloat64(), noise*random.NormFloat64()))
		angles = append(angles, angle)
	}
	return series, angles
}

func chooseCentre(series []complex128, present complex128) complex128 {
	best, _ := (&search{clutter: ClutterMean}).chooseRing(series, present)
	return best.centre
}

func TestAllAntennasTogetherGiveTheSpectraOfEach(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{8, 16, 32, 128} {
		for _, antennas := range []int{1, 2, 3, 8} {
			for _, binM := range []float64{0.05, 0.012} {
				r, err := newRanger(radar.Profile{Kind: radar.KindFMCW, Samples: size, Antennas: antennas, BinM: binM}, 4)
				if err != nil || r.together == nil {
					t.Fatal(r, err)
				}
				var frame radar.Frame
				for range size * antennas {
					frame.IQ = append(frame.IQ, complex(random.NormFloat64(), random.NormFloat64()))
				}
				got, want := make([]complex128, r.cells()), make([]complex128, r.cells())
				r.convert(got, &frame)
				r.together, r.fft = nil, fourier.NewCmplxFFT(size)
				if r.convert(want, &frame); !cmplxs.EqualApprox(got, want, 1e-14) {
					t.Errorf("%d samples of %d antennas gave %v, want %v", size, antennas, got, want)
				}
			}
		}
	}
}

func TestTheCentreIsFoundUnderStrongClutter(t *testing.T) {
	const clutter = 6 - 9i
	for _, swingRad := range []float64{0.8, 3, 20} {
		series, _ := arc(clutter, swingRad, 0.005)
		if got := chooseCentre(series, 0); cmplx.Abs(got-clutter) > 0.05 {
			t.Errorf("a swing of %g rad gives the centre %.2f, want %v", swingRad, got, clutter)
		}
	}
}

func TestAnExactArcGivesItsCircleAndALineNone(t *testing.T) {
	for _, swingRad := range []float64{0.02, 0.5, 20} {
		series, _ := arc(2+1i, swingRad, 0)
		if got, ok := new(cloud).of(series).fitCircle(); !ok || cmplx.Abs(got.centre-(2+1i)) > 1e-6 {
			t.Errorf("a swing of %g rad gives %+v", swingRad, got)
		}
	}
	for _, series := range [][]complex128{{0, 1, 2, 5}, {1i, 1i}, {0, 1 + 2i, 3 + 6i, 4 + 8i}} {
		if got, ok := new(cloud).of(series).fitCircle(); ok {
			t.Errorf("%v gives %+v", series, got)
		}
	}
}

func TestAnArcTooShortToFitStillGivesTheBreath(t *testing.T) {
	// The clutter lies along the arc, so that the angle around zero shows nothing.
	series, angles := arc(cmplx.Rect(50, 1+math.Pi/2), 0.1, 0.003)
	centre := chooseCentre(series, 0)
	swing := cmplx.Phase((series[20] - centre) * cmplx.Conj(series[60]-centre))
	if math.Abs(swing) < angles[20]-angles[60] {
		t.Errorf("the swing reads %.3f rad", swing)
	}
}

func TestAGoodCentreIsKeptThroughAHeldBreath(t *testing.T) {
	series, _ := arc(3i, 0.1, 0.003)
	if got := chooseCentre(series, 3i); got != 3i {
		t.Errorf("the centre moved to %.2f", got)
	}
}

func TestTheEllipseIsMadeRound(t *testing.T) {
	series, angles := arc(2+1i, 5, 0.002)
	for i, z := range series {
		series[i] = complex(real(z), 1.3*(imag(z)*math.Cos(0.3)+real(z)*math.Sin(0.3)))
	}
	fitted := imbalance{}.refit(series)
	for i, z := range series {
		if off := cmplx.Abs(fitted.correct(z) - (2 + 1i) - cmplx.Rect(1, angles[i])); off > 0.02 {
			t.Fatalf("sample %d is off by %.3f", i, off)
		}
	}
}

func TestBothDemodulationsReadASmallTurn(t *testing.T) {
	before, now := cmplx.Rect(3, 3.1), cmplx.Rect(3, 3.2)
	for _, d := range []Demodulation{Arctan, DACM} {
		if got := d.turnRad(now*cmplx.Conj(before), power(now)); math.Abs(got-0.1) > 1e-3 {
			t.Errorf("%s reads %g rad across the wrap, want 0.1", d, got)
		}
	}
}

func TestIIRClutterFollowsAChangeThatTheMeanLags(t *testing.T) {
	series := make([]complex128, 240)
	for i := 40; i < len(series); i++ {
		series[i] = 6
	}
	mean, _ := ClutterMean.remove(series, 20)
	iir, _ := ClutterIIR.remove(series, 20)
	want := 6 - (6-5*math.Pow(0.99, 40))*math.Pow(0.99, 200)
	if cmplx.Abs(mean-5) > 1e-9 || math.Abs(real(iir)-want) > 1e-9 {
		t.Errorf("mean %v and IIR %v, want 5 and %g", mean, iir, want)
	}
}
