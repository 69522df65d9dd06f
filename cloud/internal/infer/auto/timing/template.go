package timing

import (
	"math"
	"math/cmplx"

	"github.com/tphakala/simd/f64"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

const (
	// A snippet is the stretch around one beat, padded to this many samples.
	snippetSize = 48
	binCount    = snippetSize / 2
	// A spectrum holds the real and the imaginary part of each bin in turn.
	spectrumSize = 2 * binCount
	// A beat is tried at this many steps to each side of its place.
	reachSteps = 14
	shiftCount = 2*reachSteps + 1
	stepS      = 0.01
	// The shifts of a beat are padded to this many, which suits vector instructions.
	fitsSize = 32
	// Beats are taken to differ by at least this share of their power.
	leastNoise = 0.02
)

// byShift holds a number for each shift of each beat.
type byShift []float64

func (b byShift) of(beat int) []float64 { return b[beat*fitsSize:][:shiftCount] }

// matcher holds each beat against the mean of the others, in every channel.
type matcher struct {
	*Timer
	channels []channel
	span     span
	// spectra holds, for each channel, that of each beat. products holds one for each beat, over all channels.
	spectra                      [][]float64
	products, costs              []float64
	fits                         byShift
	taper, snippet, sum, squares [snippetSize]float64
}

func newMatcher(w *model.Workspace, t *Timer, channels []channel, span span, beats int) *matcher {
	m := &matcher{Timer: t, channels: channels, span: span, products: w.Zeros(beats * spectrumSize), costs: w.Zeros(beats), fits: w.Zeros(beats * fitsSize)}
	for range channels {
		m.spectra = append(m.spectra, w.Zeros(beats*spectrumSize))
	}
	return m
}

func spectrumOf(spectra []float64, beat int) *[spectrumSize]float64 {
	return (*[spectrumSize]float64)(spectra[beat*spectrumSize:])
}

// fitsAt gives the log-likelihood ratio of a beat, against noise alone, at each shift from its place in samples.
// The result lasts until the next call.
func (m *matcher) fitsAt(places []float64) byShift {
	for beat, place := range places {
		m.cut(beat, place)
	}
	clear(m.products)
	clear(m.costs)
	lastBin := 0
	for i, c := range m.channels {
		m.match(m.spectra[i], c.lastBin)
		lastBin = max(lastBin, c.lastBin)
	}
	for beat, cost := range m.costs {
		fits := m.fits[beat*fitsSize:][:fitsSize]
		f64.VecMat(fits, spectrumOf(m.products, beat)[:2*(lastBin+1)], m.toFits[:], fitsSize)
		f64.AddScalar(fits, fits, -cost)
	}
	return m.fits
}

// cut makes the spectra around a beat, with its place as their time zero.
func (m *matcher) cut(beat int, place float64) {
	from := place + m.span.fromS*workHz
	first := int(math.Ceil(from))
	length := m.span.lengthS * workHz
	// until is the first sample at a share of the snippet's length.
	until := func(share float64) int { return min(int(math.Ceil(from+share*length))-first, snippetSize) }
	taper, risen, falling, ended := &m.taper, until(0.2), until(0.8), until(1)
	for i := range risen {
		taper[i] = smoothStep((float64(first+i) - from) * (5 / length))
	}
	for i := risen; i < falling; i++ {
		taper[i] = 1
	}
	for i := falling; i < ended; i++ {
		taper[i] = smoothStep(5 - (float64(first+i)-from)*(5/length))
	}
	begin := min(max(-first, 0), ended)
	end := max(min(len(m.channels[0].values)-first, ended), begin)
	turns := [binCount]complex128{1, cmplx.Rect(1, -2*math.Pi*(float64(first)-place)/snippetSize)}
	for bin := 2; bin < binCount; bin++ {
		turns[bin] = turns[bin/2] * turns[(bin+1)/2]
	}
	for i, c := range m.channels {
		if begin < end {
			f64.Mul(m.snippet[begin:end], taper[begin:end], c.values[first+begin:])
		}
		// A bin is judged with its neighbours.
		spectrum, bins := spectrumOf(m.spectra[i], beat), min(c.lastBin+2, binCount)
		f64.VecMat(spectrum[:(2*bins+15)&^15], m.snippet[begin:end], m.toSpectrum[begin*spectrumSize:], spectrumSize)
		for bin, turn := range turns[:bins] {
			z := complex(spectrum[2*bin], spectrum[2*bin+1]) * turn
			spectrum[2*bin], spectrum[2*bin+1] = real(z), imag(z)
		}
	}
}

func smoothStep(x float64) float64 { return x * x * (3 - 2*x) }

// match adds to each beat's product and cost how well it matches the mean of the other beats in one channel.
// Each frequency counts by how little the beats differ in it.
func (m *matcher) match(spectra []float64, lastBin int) {
	count, filled := float64(len(m.costs)), 0.75*m.span.lengthS*workHz/snippetSize
	sum, squares := &m.sum, &m.squares
	clear(sum[:])
	clear(squares[:])
	for beat := range m.costs {
		s := spectrumOf(spectra, beat)[:]
		f64.Add(sum[:], sum[:], s)
		f64.MulAdd(squares[:], s, s)
	}
	var signal, noise, productGains, costGains [binCount]float64
	for bin := range signal {
		signal[bin] = (sum[2*bin]*sum[2*bin] + sum[2*bin+1]*sum[2*bin+1]) / (count * count)
		noise[bin] = (squares[2*bin] + squares[2*bin+1] - count*signal[bin]) / (count - 1)
	}
	for bin := 1; bin <= lastBin; bin++ {
		spread := near(noise[:], bin) + leastNoise*near(signal[:], bin) + 1e-9
		// The mean of pure noise is not zero; this much of it is the beat.
		trust := max(0, 1-spread/count/(near(signal[:], bin)+1e-12))
		share := trust / (count - 1)
		productGains[bin], costGains[bin] = 2*filled/spread*share, filled/spread*share*share
	}
	for beat, cost := range m.costs {
		s, product := spectrumOf(spectra, beat), spectrumOf(m.products, beat)
		for bin := 1; bin < min(lastBin+1, binCount); bin++ {
			re, im := s[2*bin], s[2*bin+1]
			othersRe, othersIm := sum[2*bin]-re, sum[2*bin+1]-im
			product[2*bin] += productGains[bin] * (othersRe*re + othersIm*im)
			product[2*bin+1] += productGains[bin] * (othersRe*im - othersIm*re)
			cost += costGains[bin] * (othersRe*othersRe + othersIm*othersIm)
		}
		m.costs[beat] = cost
	}
}

func near(x []float64, at int) float64 {
	return (x[max(at-1, 0)] + 2*x[at] + x[min(at+1, len(x)-1)]) / 4
}

// summit climbs from a shift to the nearest best fit, and gives it between the steps.
func summit(f []float64, from int) (shift int, offsetS float64) {
	shift = from
	for shift > 0 && shift < shiftCount-1 {
		left, middle, right := f[shift-1], f[shift], f[shift+1]
		switch {
		case right > middle && right >= left:
			shift++
		case left > middle:
			shift--
		default:
			return shift, (float64(shift-reachSteps) + (right-left)/(2*(2*middle-left-right)+1e-12)) * stepS
		}
	}
	return shift, float64(shift-reachSteps) * stepS
}
