package pulse

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// Rates and frequencies share one logarithmic grid, on which a harmonic is a shift.
const (
	stepsPerOctave = 48
	lowestBPM      = 27.5
	rateCount      = 144
	fftSize        = 1024
	spectrumCount  = 2
)

func gridBPM(step float64) float64 { return lowestBPM * math.Exp2(step/stepsPerOctave) }

// spectrum says how a wave's last rows become levels on the grid.
type spectrum struct {
	// shifts lead from a rate to its multiples.
	shifts []int
	taper  []float64
	bank   []triangle
}

// triangle weighs the FFT bins from first on.
type triangle struct {
	first   int
	weights []float64
}

func newSpectra() [spectrumCount]spectrum {
	return [spectrumCount]spectrum{newSpectrum(windowRows, -48, 0, 28, 48, 76, 96), newSpectrum(160, 0, 48, 76)}
}

func newSpectrum(rows int, shifts ...int) spectrum {
	s := spectrum{shifts: shifts}
	for i := range rows {
		place := (float64(i) + 0.5) / float64(rows)
		edge := math.Sin(math.Pi / 2 * min(place/0.25, (1-place)/0.1, 1))
		s.taper = append(s.taper, edge*edge)
	}
	for step := shifts[0]; step < rateCount+shifts[len(shifts)-1]; step++ {
		s.bank = append(s.bank, newTriangle(gridBPM(float64(step))*fftSize/(60*RateHz)))
	}
	return s
}

func newTriangle(centre float64) triangle {
	const lastBin = fftSize / 2
	width := max(centre*(math.Exp2(1.0/stepsPerOctave)-1), 1)
	t := triangle{first: min(int(math.Ceil(centre-width)), lastBin)}
	for bin := t.first; float64(bin) < centre+width && bin <= lastBin; bin++ {
		t.weights = append(t.weights, max(1-math.Abs(float64(bin)-centre)/width, 0))
	}
	floats.Scale(1/max(floats.Sum(t.weights), 1), t.weights)
	return t
}

// analyser holds one wave as each of the two spectra sees it.
type analyser struct {
	waves [spectrumCount][]float64
	// packed is the transform of both at once: the first as real parts, the second as imaginary ones.
	packed [fftSize]complex128
}

// load takes the last rows of one of the waves, tapered and with no absolute scale.
func (a *analyser) load(spectra [spectrumCount]spectrum, waves *ring, which int) {
	clear(a.packed[:])
	for part, s := range spectra {
		wave := a.waves[part][:0]
		for back := len(s.taper) - 1; back >= 0; back-- {
			wave = append(wave, float64(waves.back(back)[which]))
		}
		floats.AddConst(-floats.Sum(wave)/float64(len(wave)), wave)
		floats.Mul(wave, s.taper)
		floats.Scale(1/math.Sqrt(floats.Dot(wave, wave)+1e-4), wave)
		a.waves[part] = wave
	}
	for i, value := range a.waves[0] {
		a.packed[i] = complex(value, 0)
	}
	for i, value := range a.waves[1] {
		a.packed[i] += complex(0, value)
	}
	fourier.CoefficientsRadix4(a.packed[:])
}

// levels gives one part's log power on the grid.
func (a *analyser) levels(into []float32, part int, bank []triangle) []float32 {
	into = into[:0]
	sign := float64(1 - 2*part)
	for _, t := range bank {
		power := 0.0
		for i, weight := range t.weights {
			c, mirror := a.packed[t.first+i], a.packed[(fftSize-t.first-i)%fftSize]
			re, im := real(c)+sign*real(mirror), imag(c)-sign*imag(mirror)
			power += weight * (re*re + im*im) / 4
		}
		into = append(into, float32(0.5*math.Log(power+0.1)))
	}
	return into
}

// likenesses gives, for each rate, how like the whole wave is to itself that many beats earlier.
func (a *analyser) likenesses(into []float32, periods []float64, beats int) []float32 {
	wave := a.waves[0]
	at := func(lag int) float64 { return floats.Dot(wave[lag:], wave[:len(wave)-lag]) }
	into = into[:0]
	whole, below, above := -1, 0.0, 0.0
	for _, period := range periods {
		lag := float64(beats) * period
		if int(lag) != whole {
			whole = int(lag)
			below, above = at(whole), at(whole+1)
		}
		into = append(into, float32(3*(below+(lag-float64(whole))*(above-below))))
	}
	return into
}

// gridPeriods gives the rows in one beat of each rate.
func gridPeriods() (periods []float64) {
	for step := range rateCount {
		periods = append(periods, 60*RateHz/gridBPM(float64(step)))
	}
	return periods
}
