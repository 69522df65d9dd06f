package timing

import (
	"math"
	"math/cmplx"
)

const (
	// A snippet is the stretch around one beat, padded to this many samples.
	snippetSize = 48
	binCount    = snippetSize / 2
	// A beat is tried at this many steps to each side of its place.
	reachSteps = 14
	shiftCount = 2*reachSteps + 1
	stepS      = 0.01
	// Beats are taken to differ by at least this share of their power.
	leastNoise = 0.02
)

type (
	spectrum [binCount]complex128
	// fits holds the log-likelihood ratio of a beat, against noise alone, at each shift.
	fits [shiftCount]float64
)

// snippets gives the spectrum around each beat, with the beat's place, in samples, as its time zero.
func (t *Timer) snippets(c channel, places []float64, span span) []spectrum {
	spectra := make([]spectrum, len(places))
	var cut [snippetSize]float64
	for beat, place := range places {
		from := place + span.fromS*workHz
		first := int(math.Ceil(from))
		for i := range cut {
			cut[i] = 0
			if at, share := first+i, (float64(first+i)-from)/(span.lengthS*workHz); at >= 0 && at < len(c.values) && share < 1 {
				rise := min(min(share, 1-share)/0.2, 1)
				cut[i] = c.values[at] * rise * rise * (3 - 2*rise)
			}
		}
		t.bins = t.fft.Coefficients(t.bins, cut[:])
		turn, turned := cmplx.Rect(1, -2*math.Pi*(float64(first)-place)/snippetSize), complex(1, 0)
		for bin := range spectra[beat] {
			spectra[beat][bin] = t.bins[bin] * turned
			turned *= turn
		}
	}
	return spectra
}

// match adds to each beat's fits how well it matches the mean of the other beats.
// Each frequency counts by how little the beats differ in it.
func (t *Timer) match(spectra []spectrum, upToHz, filled float64, into []fits) {
	count := float64(len(spectra))
	var sum spectrum
	var signal, noise [binCount]float64
	for _, s := range spectra {
		for bin, value := range s {
			sum[bin] += value
			noise[bin] += power(value)
		}
	}
	for bin := range sum {
		signal[bin] = power(sum[bin]) / (count * count)
		noise[bin] = (noise[bin] - count*signal[bin]) / (count - 1)
	}
	for bin := 1; bin < binCount && float64(bin)*workHz/snippetSize <= upToHz; bin++ {
		spread := near(noise[:], bin) + leastNoise*near(signal[:], bin) + 1e-9
		// The mean of pure noise is not zero; this much of it is the beat.
		trust := max(0, 1-spread/count/(near(signal[:], bin)+1e-12))
		for beat, s := range spectra {
			template := (sum[bin] - s[bin]) * complex(trust/(count-1), 0)
			product, cost := cmplx.Conj(template)*s[bin]*complex(2*filled/spread, 0), filled*power(template)/spread
			for shift, turn := range t.turns[bin] {
				into[beat][shift] += real(product)*real(turn) - imag(product)*imag(turn) - cost
			}
		}
	}
}

func near(x []float64, at int) float64 {
	return (x[max(at-1, 0)] + 2*x[at] + x[min(at+1, len(x)-1)]) / 4
}

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// summit climbs from a shift to the nearest best fit, and gives it between the steps.
func (f *fits) summit(from int) (shift int, offsetS float64) {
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
