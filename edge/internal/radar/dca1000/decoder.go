package dca1000

import (
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// decoder turns a raw frame into one chirp for each antenna. Each transmitter
// makes further antennas of the receivers, and its chirps are averaged.
type decoder struct {
	format
	// chirps lists, for each transmitter, its chirps within a frame.
	chirps [][]int

	sum []complex128
	// whole and half are set where only the lower half of a chirp's spectrum is range.
	whole, half *fourier.CmplxFFT
}

func newDecoder(f format) *decoder {
	d := &decoder{format: f, sum: make([]complex128, f.Samples)}
	var transmitters []int
	for chirp := range f.Chirps() {
		tx := f.ChirpTX[chirp%len(f.ChirpTX)]
		if !slices.Contains(transmitters, tx) && (len(transmitters)+1)*f.RX() <= radar.MaxAntennas {
			transmitters, d.chirps = append(transmitters, tx), append(d.chirps, nil)
		}
		if at := slices.Index(transmitters, tx); at >= 0 {
			d.chirps[at] = append(d.chirps[at], chirp)
		}
	}
	if f.Real || f.ImageBand {
		d.whole, d.half = fourier.NewCmplxFFT(f.Samples), fourier.NewCmplxFFT(f.Samples/2)
	}
	return d
}

func (d *decoder) profile() radar.Profile {
	p := radar.Profile{
		Kind: radar.KindFMCW, FrameRateHz: d.FrameRateHz(), CarrierGHz: d.CarrierGHz(),
		Samples: d.Samples, Antennas: len(d.chirps) * d.RX(), BinM: d.ResolutionM(),
	}
	if d.half != nil {
		p.Samples = d.half.Len()
	}
	return p
}

// decode appends the antennas to iq.
func (d *decoder) decode(iq []complex128, raw []byte) []complex128 {
	for _, chirps := range d.chirps {
		for receiver := range d.RX() {
			clear(d.sum)
			for _, chirp := range chirps {
				d.addChirp(d.sum, raw, chirp, receiver)
			}
			cmplxs.ScaleReal(1/float64(len(chirps)), d.sum)
			iq = append(iq, d.withoutMirror(d.sum)...)
		}
	}
	return iq
}

// withoutMirror drops the upper half of the spectrum if that only mirrors the
// lower, where it would show each person a second time. Bins keep their size.
func (d *decoder) withoutMirror(chirp []complex128) []complex128 {
	if d.half == nil {
		return chirp
	}
	lower := d.whole.Coefficients(chirp, chirp)[:d.half.Len()]
	cmplxs.ScaleReal(1/float64(len(chirp)), lower)
	return d.half.Sequence(lower, lower)
}
