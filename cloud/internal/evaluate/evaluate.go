// Package evaluate holds Farpulse's heart rates against a user's own reference:
// it reads both files, lines their clocks up, and reports the agreement.
package evaluate

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// MaxSearchS bounds Options.SearchS.
const MaxSearchS = 3600

// Options says how the two clocks are lined up.
type Options struct {
	// OffsetS, if not nil, is taken as the clock offset and nothing is fitted.
	OffsetS *float64
	// SearchS is how far the fit looks to either side.
	SearchS int
}

// Result is the outcome of an evaluation. Its JSON is what --json prints.
type Result struct {
	Reference string `json:"reference"`
	Offset    Offset `json:"offset"`
	Figures

	seconds []second
}

// second is one second of both traces; a missing rate is NaN.
type second struct{ timeS, reading, reference float64 }

func (s second) paired() bool { return !math.IsNaN(s.reading) && !math.IsNaN(s.reference) }

// Compare lines the clocks up and measures the agreement.
func Compare(readings Readings, reference Reference, options Options) (Result, error) {
	if options.SearchS < 1 || options.SearchS > MaxSearchS {
		return Result{}, fmt.Errorf("--max-offset must be from 1 to %d seconds", MaxSearchS)
	}
	if options.OffsetS != nil && (math.IsNaN(*options.OffsetS) || math.IsInf(*options.OffsetS, 0)) {
		return Result{}, errors.New("--offset must be a number of seconds")
	}
	p := newPairing(readings, reference)
	if len(p.seconds) == 0 {
		return Result{}, fmt.Errorf("the readings end within their first %d s, which are not scored: record for longer", windowS)
	}
	result := Result{Reference: reference.Summary, Offset: p.chooseOffset(options)}
	result.seconds = p.at(result.Offset.Seconds)
	result.Figures = measure(result.seconds)
	if result.ScoredS == 0 {
		return Result{}, noOverlap(readings, reference)
	}
	if result.Offset.Source == offsetFitted && result.Offset.Seconds != 0 {
		if unshifted := measure(p.at(0)); unshifted.Errors != nil {
			result.Offset.Note += fmt.Sprintf("; without it the MAE is %.2f bpm", unshifted.Errors.MAE)
		}
	}
	return result, nil
}

func noOverlap(readings Readings, reference Reference) error {
	const cause = "the reference has no rate at any second of the readings"
	if readings.origin.IsZero() || reference.origin.IsZero() {
		return errors.New(cause + ": give --offset, the reference's time in seconds when the readings' is 0")
	}
	return fmt.Errorf("%s, which start at %s while it starts at %s: check --zone, or give --offset",
		cause, readings.origin.UTC().Format(time.RFC3339), reference.origin.UTC().Format(time.RFC3339))
}

// pairing lays the reference beside the scored seconds of the readings.
type pairing struct {
	seconds   []second
	reference Reference
	// datesApartS is what the files' own dates say of the offset, if both have dates.
	datesApartS float64
	dated       bool
}

func newPairing(readings Readings, reference Reference) pairing {
	p := pairing{reference: reference, dated: !readings.origin.IsZero() && !reference.origin.IsZero()}
	if p.dated {
		p.datesApartS = readings.origin.Sub(reference.origin).Seconds()
	}
	for i, bpm := range readings.bpm {
		// Before the first full window no method is expected to answer.
		if timeS := readings.firstS + float64(i); timeS >= windowS {
			p.seconds = append(p.seconds, second{timeS: timeS, reading: bpm})
		}
	}
	return p
}

func (p pairing) at(offsetS float64) []second {
	seconds := make([]second, len(p.seconds))
	for i, s := range p.seconds {
		bpm, ok := p.reference.rateAt(s.timeS + p.datesApartS + offsetS)
		if !ok {
			bpm = math.NaN()
		}
		s.reference = bpm
		seconds[i] = s
	}
	return seconds
}
