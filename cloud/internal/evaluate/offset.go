package evaluate

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Offset is how far the reference's clock is ahead of the readings'.
type Offset struct {
	Seconds float64 `json:"seconds"`
	// Source is "given", "fitted" or "undetermined".
	Source string `json:"source"`
	Note   string `json:"note"`
}

const (
	offsetGiven        = "given"
	offsetFitted       = "fitted"
	offsetUndetermined = "undetermined"
)

// The best of many offsets always beats the true one a little, so a fit is
// used only when it passes all of these.
const (
	minFitPairs    = 120
	minCorrelation = 0.6
	// No offset further away than rivalApartS may leave as little as rivalRatio
	// times the misfit (one less the correlation) of the best, plus rivalSlack.
	rivalApartS = 15
	rivalRatio  = 1.3
	rivalSlack  = 0.01
	// Each half of the recording must find the offset by itself.
	halvesAgreeS = 3
)

// maxFitSeconds bounds the work: a longer recording is thinned for the fit.
const maxFitSeconds = 10_000

func (p pairing) chooseOffset(options Options) Offset {
	if options.OffsetS != nil {
		return Offset{Seconds: *options.OffsetS, Source: offsetGiven, Note: "given by --offset"}
	}
	offsetS, correlation, doubt := p.answered().fit(options.SearchS)
	if doubt == "" {
		return Offset{Seconds: offsetS, Source: offsetFitted, Note: fmt.Sprintf("fitted, with a correlation of %.2f", correlation)}
	}
	assumption := "both files are taken to start together"
	if p.dated {
		assumption = "the files' own clocks are trusted"
	}
	return Offset{Source: offsetUndetermined, Note: fmt.Sprintf("not determined, since %s; %s (--offset sets it)", doubt, assumption)}
}

// answered keeps the seconds that have a reading, evenly thinned.
func (p pairing) answered() pairing {
	all := slices.DeleteFunc(slices.Clone(p.seconds), func(s second) bool { return math.IsNaN(s.reading) })
	p.seconds = nil
	for i := 0; i < len(all); i += len(all)/maxFitSeconds + 1 {
		p.seconds = append(p.seconds, all[i])
	}
	return p
}

// fit finds the whole-second offset at which the traces correlate best. Unlike
// the error, the correlation cannot be improved by trading a bias for a delay.
// doubt says why the offset is not to be used.
func (p pairing) fit(searchS int) (offsetS, correlation float64, doubt string) {
	whole, early, late := p.correlations(searchS)
	best := floats.MaxIdx(whole)
	apart := func(i int) float64 { return math.Abs(float64(i - best)) }
	rival := -1.0
	for i, r := range whole {
		if apart(i) > rivalApartS {
			rival = max(rival, r)
		}
	}
	switch {
	case math.IsInf(whole[best], -1):
		doubt = fmt.Sprintf("the files share fewer than %d readings", minFitPairs)
	case whole[best] < minCorrelation:
		doubt = fmt.Sprintf("the traces do not rise and fall together at any offset up to %d s (--max-offset)", searchS)
	case best == 0 || best == len(whole)-1 || math.IsInf(whole[best-1]+whole[best+1], -1):
		doubt = "the best offset is the furthest that was tried (--max-offset)"
	case 1-rival < rivalRatio*(1-whole[best])+rivalSlack:
		doubt = "offsets far apart fit about as well"
	case apart(floats.MaxIdx(early)) > halvesAgreeS || apart(floats.MaxIdx(late)) > halvesAgreeS:
		doubt = "the two halves of the recording give different offsets"
	}
	return float64(best - searchS), whole[best], doubt
}

// correlations gives, for each offset from -searchS to searchS, the correlation
// over all pairs and over each half of them; -Inf where the pairs are too few.
func (p pairing) correlations(searchS int) (whole, early, late []float64) {
	var counts []int
	for offsetS := -searchS; offsetS <= searchS; offsetS++ {
		readings, references := pairs(p.at(float64(offsetS)))
		half := len(readings) / 2
		counts = append(counts, len(readings))
		whole = append(whole, correlate(readings, references))
		early = append(early, correlate(readings[:half], references[:half]))
		late = append(late, correlate(readings[half:], references[half:]))
	}
	// A short overlap correlates by chance.
	least := max(minFitPairs, slices.Max(counts)/2)
	for i, count := range counts {
		if count < least {
			whole[i], early[i], late[i] = math.Inf(-1), math.Inf(-1), math.Inf(-1)
		}
	}
	return whole, early, late
}

// correlate is 0 when either trace is flat.
func correlate(x, y []float64) float64 {
	if isFlat(x) || isFlat(y) {
		return 0
	}
	return stat.Correlation(x, y, nil)
}

func isFlat(bpm []float64) bool { return len(bpm) < 2 || floats.Max(bpm)-floats.Min(bpm) < 1e-6 }
