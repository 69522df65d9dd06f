package rhythm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	// worstErrorMS is the expected error above which a beat tells nothing of rhythm.
	worstErrorMS = 80
	// floor keeps the logarithm of a share of the median finite, and blind to differences under any timing error.
	floor = 0.01
	// longestLag is the longest pattern looked for, in beats.
	longestLag = 6
)

// Features describe a window. Few of them move with a handful of odd intervals.
type Features [20]float64

// series is a window's intervals as shares of their median, one a beat. A missing one is NaN.
type series []float64

// Description is what the classifier knows of a window.
type Description struct {
	Features Features
	// Pairs counts the consecutive pairs of intervals.
	Pairs int
	// noisy tells that the timing error alone would explain the spread of the intervals.
	noisy bool
}

// leastDescribedPairs is the fewest for which the features can be computed at all.
const leastDescribedPairs = 12

// Describe gives false for a window with next to no consecutive beats.
func Describe(window History) (Description, bool) {
	var intervals, errorsMS []float64
	for _, beat := range window {
		if beat.ErrorMS <= worstErrorMS {
			intervals, errorsMS = append(intervals, beat.IntervalMS), append(errorsMS, beat.ErrorMS)
		}
	}
	if len(intervals) <= leastDescribedPairs {
		return Description{}, false
	}
	medianMS, errorMS := dsp.Median(intervals), dsp.Median(errorsMS)
	s := lineUp(window, medianMS)
	steps := sorted(s.distances(1))
	if len(steps) < leastDescribedPairs {
		return Description{}, false
	}
	values := sorted(slices.DeleteFunc(slices.Clone(s), math.IsNaN))
	ranks := s.ranks(values)
	spread := quantile(values, 0.75) - quantile(values, 0.25)
	// A pattern, or breathing, brings the same interval back after some beats.
	closestReturn, strongestReturn := quantile(steps, 0.5), -1.0
	for lag := 2; lag <= longestLag; lag++ {
		if distances := s.distances(lag); len(distances) >= leastDescribedPairs {
			closestReturn, strongestReturn = min(closestReturn, dsp.Median(distances)), max(strongestReturn, ranks.correlation(lag))
		}
	}
	size := func(share float64) float64 { return math.Log(share + floor) }
	const quartilesPerSD = 1.35
	return Description{
		Pairs: len(steps),
		noisy: spread*medianMS/quartilesPerSD < errorMS,
		Features: Features{
			math.Log(medianMS / 1000), size(errorMS / medianMS), 10 / math.Sqrt(float64(len(steps))),
			size(quantile(steps, 0.15)), size(quantile(steps, 0.3)), size(quantile(steps, 0.5)), size(quantile(steps, 0.8)),
			size(spread), size(narrowest(values, 0.25)), size(narrowest(values, 0.5)),
			size(1 - quantile(values, 0.1)), size(quantile(values, 0.9) - 1),
			size(closestReturn), max(strongestReturn, 0), ranks.correlation(1), ranks.correlation(2), ranks.correlation(3),
			ranks.predictability(), ranks.afterShort(), ranks.smoothness(),
		},
	}, true
}

// lineUp places each interval at its beat, judging by the median how many beats a gap held.
func lineUp(window History, medianMS float64) series {
	var s series
	last := -1
	for i, beat := range window {
		if beat.ErrorMS > worstErrorMS || Doubled(beat, medianMS) {
			continue
		}
		if last >= 0 && !Consecutive(window[last], beat) {
			missing := math.Round((startS(beat) - window[last].TimeS) * 1000 / medianMS)
			s = append(s, slices.Repeat(series{math.NaN()}, int(min(max(missing, 1), longestLag)))...)
		}
		s, last = append(s, beat.IntervalMS/medianMS), i
	}
	return s
}

// pairs gives the values that lie lag beats apart.
func (s series) pairs(lag int) (earlier, later []float64) {
	earlier, later = make([]float64, 0, len(s)), make([]float64, 0, len(s))
	for i := lag; i < len(s); i++ {
		if !math.IsNaN(s[i] + s[i-lag]) {
			earlier, later = append(earlier, s[i-lag]), append(later, s[i])
		}
	}
	return earlier, later
}

// distances gives how far those values lie apart.
func (s series) distances(lag int) []float64 {
	earlier, later := s.pairs(lag)
	for i := range later {
		later[i] = math.Abs(later[i] - earlier[i])
	}
	return later
}

// ranks replaces each value by its place among the sorted values, from -0.5 to 0.5.
func (s series) ranks(values []float64) series {
	ranks := slices.Clone(s)
	for i, value := range s {
		if !math.IsNaN(value) {
			first, _ := slices.BinarySearch(values, value)
			after, _ := slices.BinarySearch(values, math.Nextafter(value, math.Inf(1)))
			ranks[i] = float64(first+after)/float64(2*len(values)) - 0.5
		}
	}
	return ranks
}

// correlation is 0 where too few pairs, or equal values, leave it unknown.
func (s series) correlation(lag int) float64 {
	earlier, later := s.pairs(lag)
	if len(later) < leastDescribedPairs {
		return 0
	}
	if r := stat.Correlation(earlier, later, nil); !math.IsNaN(r) {
		return r
	}
	return 0
}

// predictability is how much more often than by chance like ranks are followed by like ranks, as a logarithm.
func (s series) predictability() float64 {
	const classes = 6
	var first, second [classes]float64
	var both [classes * classes]float64
	earlier, later := s.pairs(1)
	for i := range earlier {
		a, b := int((earlier[i]+0.5)*classes), int((later[i]+0.5)*classes)
		first[a]++
		second[b]++
		both[a*classes+b]++
	}
	matches := func(counts ...float64) float64 { return 1 + (floats.Dot(counts, counts)-floats.Sum(counts))/2 }
	return math.Log(matches(both[:]...) * matches(float64(len(later))) / (matches(first[:]...) * matches(second[:]...)))
}

// afterShort is the mean rank after the shortest fifth of the intervals: a pause follows a premature beat.
func (s series) afterShort() float64 {
	earlier, later := s.pairs(1)
	sum, seen := 0.0, 1.0
	for i := range earlier {
		short := count(earlier[i] < -0.3)
		sum, seen = sum+short*later[i], seen+short
	}
	return sum / seen
}

// smoothness is the share of steps that stay near in rank, which odd beats among smooth ones hardly lower.
func (s series) smoothness() float64 {
	steps := s.distances(1)
	return float64(floats.Count(func(step float64) bool { return step < 0.15 }, steps)) / float64(len(steps))
}

// narrowest is the width of the narrowest range that holds a share of the sorted values.
func narrowest(values []float64, share float64) float64 {
	held, width := int(share*float64(len(values))), math.Inf(1)
	for i := held; i < len(values); i++ {
		width = min(width, values[i]-values[i-held])
	}
	return width
}

func count(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}

// sorted sorts in place.
func sorted(values []float64) []float64 {
	slices.Sort(values)
	return values
}

func quantile(sorted []float64, share float64) float64 {
	return stat.Quantile(share, stat.LinInterp, sorted, nil)
}
