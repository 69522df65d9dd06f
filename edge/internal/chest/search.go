package chest

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	// A bin is searched once nothing has moved near it for this long.
	calmS = 5
	// A mean over this time keeps breathing and loses noise and machines.
	breathSmoothingS = 0.4
	// Breathing keeps this much more of its power through that mean than noise does.
	breathExcess = 0.18
	// Peaks nearer to each other than this are one body.
	bodyDepthM = 0.25
	maxPeaks   = 8
	// A peak below this share of the strongest chest is noise or a reflection, and not worth the test.
	faintestPeak = ghostRatio / 10
)

// peak is a range at which something moves as a breathing chest does.
type peak struct {
	bin   int
	power float64
	// breath is the smoothed speed over the searched time.
	breath []float64
}

// search finds chests by their breathing.
type search struct {
	ranger  *ranger
	history *history
	clutter Clutter
	// calmFor counts the seconds since something moved near each bin.
	calmFor []float64
	// powers holds the moving power of each bin over that time.
	powers  []float64
	scratch []complex128
}

func newSearch(ranger *ranger, history *history, clutter Clutter) *search {
	return &search{ranger: ranger, history: history, clutter: clutter, calmFor: make([]float64, ranger.bins), powers: make([]float64, ranger.bins)}
}

// find gives the breathing peaks, strongest first.
func (s *search) find(movers []mover) (peaks []peak) {
	floats.AddConst(1, s.calmFor)
	for _, m := range movers {
		clear(around(s.calmFor, m.bin, s.ranger.binsIn(moverSpreadM)))
	}
	cells := make([]int, len(s.powers))
	for bin := range s.powers {
		s.powers[bin], cells[bin] = s.movingPower(bin)
	}
	for _, bin := range s.localMaxima() {
		if len(peaks) > 0 && s.powers[bin] < faintestPeak*peaks[0].power {
			break
		}
		beside := func(p peak) bool { return abs(p.bin-bin) <= s.ranger.binsIn(bodyDepthM) }
		if slices.ContainsFunc(peaks, beside) {
			continue
		}
		if breath, ok := s.breathing(s.calmSeries(cells[bin])); ok {
			peaks = append(peaks, peak{bin, s.powers[bin], breath})
		}
	}
	return peaks
}

// calmRows is how many of the latest rows are free of movement at a bin; 0 if too few to judge.
func (s *search) calmRows(bin int) int {
	if rows := s.history.rowsIn(s.calmFor[bin]); float64(rows) >= (calmS-0.5)*s.history.rateHz {
		return rows
	}
	return 0
}

// calmSeries gives those rows of one cell. It lasts until the next call.
func (s *search) calmSeries(cell int) []complex128 {
	s.scratch = s.history.series(s.scratch[:0], cell, s.calmRows(cell/s.ranger.profile.Antennas))
	return s.scratch
}

func (s *search) movingPower(bin int) (total float64, strongestCell int) {
	if s.calmRows(bin) == 0 {
		return 0, 0
	}
	antennas, strongest := s.ranger.profile.Antennas, -1.0
	for cell := bin * antennas; cell < (bin+1)*antennas; cell++ {
		_, moving := s.clutter.remove(s.calmSeries(cell), s.history.rateHz)
		if total += moving; moving > strongest {
			strongest, strongestCell = moving, cell
		}
	}
	return total, strongestCell
}

func (s *search) localMaxima() (bins []int) {
	for bin, moving := range s.powers {
		if beside := around(s.powers, bin, 1); moving == floats.Max(beside) && floats.Min(beside) > 0 {
			bins = append(bins, bin)
		}
	}
	slices.SortStableFunc(bins, func(a, b int) int { return cmp.Compare(s.powers[b], s.powers[a]) })
	return bins[:min(len(bins), maxPeaks)]
}

// breathing tells whether a series moves slowly, as a chest does. A shallow breath
// shows in the echo itself. A deep one spins the echo, and shows in how fast
// it spins, or once that wraps, in how its strength swells and fades.
func (s *search) breathing(series []complex128) (breath []float64, ok bool) {
	still, _ := s.clutter.remove(series, s.history.rateHz)
	centre := chooseCentre(series, 0, still)
	speed := turns(series, centre)
	var inPhase, quadrature, sines, cosines, strength []float64
	for i, step := range speed {
		// As sines, steps are blind to wrapping and to the spikes of a fading echo.
		sin, cos := math.Sincos(step)
		inPhase, quadrature = append(inPhase, real(series[i])), append(quadrature, imag(series[i]))
		sines, cosines, strength = append(sines, sin), append(cosines, cos), append(strength, math.Sqrt(power(series[i]-centre)))
	}
	width := int(math.Round(breathSmoothingS * s.history.rateHz))
	slowest := max(slowShare(width, dsp.Detrend(inPhase), dsp.Detrend(quadrature)),
		slowShare(width, sines), slowShare(width, cosines), slowShare(width, strength))
	return dsp.MovingAverage(speed, width), slowest > 1/float64(width)+breathExcess
}

// slowShare is the share of the signals' variance that survives a moving average.
func slowShare(width int, signals ...[]float64) float64 {
	var slow, all float64
	for _, signal := range signals {
		slow += stat.Variance(dsp.MovingAverage(signal, width), nil)
		all += stat.Variance(signal, nil)
	}
	if all == 0 {
		return 0
	}
	return slow / all
}

func abs(n int) int { return max(n, -n) }
