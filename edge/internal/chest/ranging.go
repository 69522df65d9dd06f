package chest

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

const (
	// Bins finer than this add work and no information about a body.
	finestBinM = 0.03
	maxBins    = 320
	// uwbFilterM is the spread of the low-pass filter after down-conversion.
	uwbFilterM = 0.02
)

// ranger turns a frame of any kind into a complex range profile for each antenna.
type ranger struct {
	profile radar.Profile
	// Of the radar's own bins, every stride-th is kept.
	bins, stride int
	binM         float64

	// An FMCW radar has one of these.
	together *chirpsFFT
	fft      *fourier.CmplxFFT
	weights  []complex128 // the FFT's window, or the UWB carrier
	lowPass  []float64
	scratch  []complex128
}

func newRanger(profile radar.Profile, reachM float64) (*ranger, error) {
	r := &ranger{profile: profile, bins: 1, stride: 1, scratch: make([]complex128, profile.Samples)}
	if !profile.HasRange() {
		return r, nil
	}
	r.stride = int(math.Ceil(finestBinM / profile.BinM))
	r.binM = profile.BinM * float64(r.stride)
	r.bins = min((profile.Samples+r.stride-1)/r.stride, maxBins)
	if reachM > 0 {
		r.bins = min(r.bins, max(1, int((reachM-profile.FirstBinM)/r.binM)+1))
	}
	switch profile.Kind {
	case radar.KindFMCW:
		r.setUpFFT()
	case radar.KindUWBRF:
		return r, r.setUpDownConversion()
	}
	return r, nil
}

func (r *ranger) setUpFFT() {
	size := r.profile.Samples
	var hann []float64
	for i := range size {
		hann = append(hann, (1-math.Cos(2*math.Pi*float64(i)/float64(size)))/float64(size))
		r.weights = append(r.weights, complex(hann[i], 0))
	}
	if size&(size-1) == 0 {
		r.together = newChirpsFFT(hann, r.profile.Antennas)
	} else {
		r.fft = fourier.NewCmplxFFT(size)
	}
}

func (r *ranger) setUpDownConversion() error {
	radPerSample := 1000 * r.profile.BinM / r.profile.MMPerRad()
	if radPerSample >= math.Pi {
		return fmt.Errorf("real samples %g m apart cannot hold a carrier of %g GHz; check --bin-m and --carrier-ghz, or give complex range bins",
			r.profile.BinM, r.profile.CarrierGHz)
	}
	for i := range r.profile.Samples {
		r.weights = append(r.weights, cmplx.Rect(1, radPerSample*float64(i)))
	}
	spread := uwbFilterM / r.profile.BinM
	reach := int(3 * spread)
	for i := -reach; i <= reach; i++ {
		x := float64(i) / spread
		r.lowPass = append(r.lowPass, 2*math.Exp(-x*x/2)/(spread*math.Sqrt(2*math.Pi)))
	}
	return nil
}

// cells is the length of a profile: the antennas of bin 0, then those of bin 1, and so on.
func (r *ranger) cells() int { return r.bins * r.profile.Antennas }

func (r *ranger) rangeM(bin int) float64 { return r.profile.FirstBinM + float64(bin)*r.binM }

// binsIn is how many bins make up a distance.
func (r *ranger) binsIn(distanceM float64) int {
	if r.binM == 0 {
		return 0
	}
	return int(math.Round(distanceM / r.binM))
}

func (r *ranger) convert(cells []complex128, frame *radar.Frame) {
	if r.together != nil {
		r.together.transform(cells, frame.IQ, r.stride)
		return
	}
	size, antennas := r.profile.Samples, r.profile.Antennas
	for antenna := range antennas {
		line := r.line(frame, antenna*size)
		for bin := range r.bins {
			if r.lowPass != nil {
				cells[bin*antennas+antenna] = r.filtered(line, bin*r.stride)
			} else {
				cells[bin*antennas+antenna] = line[bin*r.stride]
			}
		}
	}
}

func (r *ranger) line(frame *radar.Frame, start int) []complex128 {
	switch r.profile.Kind {
	case radar.KindFMCW:
		for i, weight := range r.weights {
			r.scratch[i] = scaled(frame.IQ[start+i], real(weight))
		}
		return r.fft.Coefficients(r.scratch, r.scratch)
	case radar.KindUWBRF:
		for i, carrier := range r.weights {
			r.scratch[i] = scaled(carrier, frame.RF[start+i])
		}
		return r.scratch
	}
	return frame.IQ[start:]
}

func (r *ranger) filtered(line []complex128, centre int) (sum complex128) {
	first := centre - len(r.lowPass)/2
	for i := max(first, 0); i < min(first+len(r.lowPass), len(line)); i++ {
		sum += scaled(line[i], r.lowPass[i-first])
	}
	return sum
}

func scaled(z complex128, factor float64) complex128 { return complex(real(z)*factor, imag(z)*factor) }

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
