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
	// chirps lists, for each transmitter, the bytes at which its chirps start within a frame.
	chirps [][]int
	places []place

	// sums has a word more than a chirp, which stays 0.
	sums []int32
	// whole and half are set where only the lower half of a chirp's spectrum is range.
	whole, half *fourier.CmplxFFT
}

func newDecoder(f format) *decoder {
	d := &decoder{format: f, places: f.places(), sums: make([]int32, f.chirpBytes()/wordBytes+1)}
	var transmitters []int
	for chirp := range f.Chirps() {
		tx := f.ChirpTX[chirp%len(f.ChirpTX)]
		if !slices.Contains(transmitters, tx) && (len(transmitters)+1)*f.RX() <= radar.MaxAntennas {
			transmitters, d.chirps = append(transmitters, tx), append(d.chirps, nil)
		}
		if at := slices.Index(transmitters, tx); at >= 0 {
			d.chirps[at] = append(d.chirps[at], chirp*f.chirpBytes())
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
		from := len(iq)
		if iq = d.appendMean(iq, raw, chirps); d.half == nil {
			continue
		}
		whole := iq[from:]
		iq = iq[:from]
		for chirp := range slices.Chunk(whole, d.Samples) {
			iq = append(iq, d.withoutMirror(chirp)...)
		}
	}
	return iq
}

// appendMean appends, for each receiver, the mean of the chirps that start at these bytes.
func (d *decoder) appendMean(iq []complex128, raw []byte, starts []int) []complex128 {
	coding, sums := d.coding(), d.sums
	coding.sum(sums[:len(sums)-1], raw, starts)
	share := 1 / float64(len(starts)<<coding.spare)
	iq = slices.Grow(iq, len(d.places))
	means := iq[len(iq):][:len(d.places)]
	for n, at := range d.places {
		means[n] = complex(share*float64(sums[at.i]), share*float64(sums[at.q]))
	}
	return iq[:len(iq)+len(means)]
}

// withoutMirror drops the upper half of the spectrum, which only mirrors the
// lower, where it would show each person a second time. Bins keep their size.
func (d *decoder) withoutMirror(chirp []complex128) []complex128 {
	lower := d.whole.Coefficients(chirp, chirp)[:d.half.Len()]
	cmplxs.ScaleReal(1/float64(len(chirp)), lower)
	return d.half.Sequence(lower, lower)
}
