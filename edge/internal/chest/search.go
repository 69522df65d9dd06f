package chest

import (
	"cmp"
	"math"
	"slices"

	"github.com/tphakala/simd/f64"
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
	shape   cloud
	// cellPowers holds that of each cell. The others hold a number for each part of each cell.
	cellPowers, offs, sums, squares []float64
}

func newSearch(ranger *ranger, history *history, clutter Clutter) *search {
	cells := ranger.cells()
	return &search{
		ranger: ranger, history: history, clutter: clutter, calmFor: make([]float64, ranger.bins), powers: make([]float64, ranger.bins),
		cellPowers: make([]float64, cells), offs: make([]float64, 2*cells), sums: make([]float64, 2*cells), squares: make([]float64, 2*cells),
	}
}

// find gives the breathing peaks, strongest first.
func (s *search) find(movers []mover) (peaks []peak) {
	floats.AddConst(1, s.calmFor)
	for _, m := range movers {
		clear(around(s.calmFor, m.bin, s.ranger.binsIn(moverSpreadM)))
	}
	s.measure()
	for _, bin := range s.localMaxima() {
		if len(peaks) > 0 && s.powers[bin] < faintestPeak*peaks[0].power {
			break
		}
		beside := func(p peak) bool { return abs(p.bin-bin) <= s.ranger.binsIn(bodyDepthM) }
		if slices.ContainsFunc(peaks, beside) {
			continue
		}
		antennas := s.ranger.profile.Antennas
		strongest := bin*antennas + floats.MaxIdx(s.cellPowers[bin*antennas:][:antennas])
		if breath, ok := s.breathing(s.calmSeries(strongest)); ok {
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

// measure finds the moving powers, at once for all neighbouring bins that have been calm for as long.
func (s *search) measure() {
	antennas := s.ranger.profile.Antennas
	for first, end := 0, 0; first < len(s.powers); first = end {
		rows := s.calmRows(first)
		for end < len(s.powers) && s.calmRows(end) == rows {
			end++
		}
		s.measureCells(first*antennas, end*antennas, rows)
	}
	for bin := range s.powers {
		s.powers[bin] = floats.Sum(s.cellPowers[bin*antennas:][:antennas])
	}
}

func (s *search) measureCells(first, end, rows int) {
	powers := s.cellPowers[first:end]
	if clear(powers); rows == 0 {
		return
	}
	if s.clutter != ClutterMean {
		for i := range powers {
			_, powers[i] = s.clutter.remove(s.calmSeries(first+i), s.history.rateHz)
		}
		return
	}
	// Taken from one of the rows, the squares lose no digits to the clutter.
	origin := parts(s.history.row(0, rows).IQ[first:end])
	offs, sums, squares := s.offs[:len(origin)], s.sums[:len(origin)], s.squares[:len(origin)]
	clear(sums)
	clear(squares)
	for i := 1; i < rows; i++ {
		f64.Sub(offs, parts(s.history.row(i, rows).IQ[first:end]), origin)
		f64.Add(sums, sums, offs)
		f64.MulAdd(squares, offs, offs)
	}
	for i, sum := range sums {
		powers[i/2] += (squares[i] - sum*sum/float64(rows)) / float64(rows)
	}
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

// chooseRing gives the ring that a series turns on, and its moving power.
func (s *search) chooseRing(series []complex128, present complex128) (best ring, moving float64) {
	shape := s.shape.of(series)
	still, moving := shape.mean, shape.xx+shape.yy
	if s.clutter != ClutterMean {
		still, moving = s.clutter.remove(series, s.history.rateHz)
	}
	return shape.chooseRing(present, still), moving
}

// breathing tells whether a series moves slowly, as a chest does. A shallow breath
// shows in the echo itself. A deep one spins the echo, and shows in how fast
// it spins, or once that wraps, in how its strength swells and fades.
func (s *search) breathing(series []complex128) (breath []float64, ok bool) {
	best, _ := s.chooseRing(series, 0)
	speed := turns(series, best.centre)
	room := func() []float64 { return make([]float64, 0, len(speed)) }
	inPhase, quadrature, sines, cosines, strength := room(), room(), room(), room(), room()
	for i, step := range speed {
		// As sines, steps are blind to wrapping and to the spikes of a fading echo.
		sin, cos := math.Sincos(step)
		inPhase, quadrature = append(inPhase, real(series[i])), append(quadrature, imag(series[i]))
		sines, cosines, strength = append(sines, sin), append(cosines, cos), append(strength, math.Sqrt(power(series[i]-best.centre)))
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
