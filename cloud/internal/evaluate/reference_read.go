package evaluate

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	// An interval outside these is an artefact or a gap, and is left out.
	minIntervalS, maxIntervalS = 0.2, 3
	// A phone stamps intervals as their packets arrive: late, and in bunches.
	maxStampJitterS   = 3
	minSampleSpacingS = 0.1
)

// ReadReference reads beat times, beat intervals or a rate series. columns, if
// given, names the file's columns in order.
func ReadReference(r io.Reader, columns []string, dates Dates) (Reference, error) {
	lines, err := readLines(r)
	if err != nil {
		return Reference{}, err
	}
	t, err := referenceTable(lines, columns)
	if err != nil {
		return Reference{}, err
	}
	cells, err := t.columns(t.timeRole(), t.valueRole())
	if err != nil {
		return Reference{}, err
	}
	values, err := parseNumbers(cells[1])
	if err != nil {
		return Reference{}, err
	}
	times, err := referenceTimes(t, cells[0], dates)
	if err != nil {
		return Reference{}, err
	}
	var reference Reference
	switch t.valueRole() {
	case roleOther:
		reference, err = fromBeatTimes(times.seconds)
		if err == nil && len(columns) == 0 && ticksLikeAClock(reference.intervals) {
			err = errors.New("its times are whole seconds apart and have no rates beside them: if they are beats, give --reference-columns time")
		}
	case roleRate:
		reference, err = fromRates(times.seconds, values)
	default:
		reference, err = fromIntervals(times.seconds, inSeconds(values, t.valueRole()))
	}
	reference.origin = times.origin
	return reference, err
}

// referenceTimes gives NaN for every row of a table without times.
func referenceTimes(t table, column []cell, dates Dates) (timeline, error) {
	if t.timeRole() == roleOther {
		return timeline{seconds: slices.Repeat([]float64{math.NaN()}, len(column))}, nil
	}
	times, err := parseTimes(column, t.timeRole(), dates)
	if err != nil {
		return timeline{}, err
	}
	if times.origin.IsZero() {
		times.origin = polarFlowStart(t, dates.Zone)
	}
	latestS := math.Inf(-1)
	for i, timeS := range times.seconds {
		if timeS < latestS-maxStampJitterS {
			return timeline{}, column[i].errorf("is earlier than the rows above it: sort the file by time, or split it where the clock was set back")
		}
		if timeS > latestS {
			latestS = timeS
		}
	}
	return times, nil
}

func inSeconds(lengths []float64, r role) []float64 {
	if r == roleIntervalMS || r == roleInterval && dsp.Median(present(lengths)) > maxIntervalS {
		for i := range lengths {
			lengths[i] /= 1000
		}
	}
	return lengths
}

func fromBeatTimes(timesS []float64) (Reference, error) {
	var intervals []interval
	for i := 1; i < len(timesS); i++ {
		// A missing time makes the length NaN: no interval spans it.
		if lengthS := timesS[i] - timesS[i-1]; lengthS != 0 && !math.IsNaN(lengthS) {
			intervals = append(intervals, interval{endS: timesS[i], lengthS: lengthS})
		}
	}
	return keepPlausible(intervals, "beat times")
}

// ticksLikeAClock spots a rate series that has lost its rates, which would read as 60 bpm.
func ticksLikeAClock(intervals []interval) bool {
	return !slices.ContainsFunc(intervals, func(i interval) bool { return math.Abs(math.Remainder(i.lengthS, 1)) > 1e-4 })
}

// fromIntervals adds the intervals up, and follows the stamps, where there are
// any, only at the start and over a dropout.
func fromIntervals(stampsS, lengthsS []float64) (Reference, error) {
	var intervals []interval
	endS := 0.0
	for i, lengthS := range lengthsS {
		if math.IsNaN(lengthS) || lengthS <= 0 {
			continue
		}
		endS += lengthS
		if !math.IsNaN(stampsS[i]) && (len(intervals) == 0 || math.Abs(stampsS[i]-endS) > maxStampJitterS) {
			endS = stampsS[i]
		}
		intervals = append(intervals, interval{endS: endS, lengthS: lengthS})
	}
	return keepPlausible(intervals, "beat intervals")
}

func keepPlausible(intervals []interval, kind string) (Reference, error) {
	slices.SortStableFunc(intervals, func(a, b interval) int { return cmp.Compare(a.endS, b.endS) })
	total := len(intervals)
	kept := slices.DeleteFunc(intervals, func(i interval) bool { return i.lengthS < minIntervalS || i.lengthS > maxIntervalS })
	if 2*len(kept) <= total {
		return Reference{}, fmt.Errorf("read as %s, only %d of its %d intervals are from %g to %d s long: %s",
			kind, len(kept), total, minIntervalS, maxIntervalS, columnsHint)
	}
	summary := fmt.Sprintf("%s: %d intervals over %.0f s", kind, len(kept), kept[len(kept)-1].endS-kept[0].endS+kept[0].lengthS)
	return Reference{Summary: summary + leftOut(total-len(kept)), intervals: kept}, nil
}

// fromRates leaves out rates that no heart has, such as the 0 of a loose strap.
func fromRates(timesS, rates []float64) (Reference, error) {
	var samples []rateSample
	for i, bpm := range rates {
		if bpm >= minBPM && bpm <= maxBPM && !math.IsNaN(timesS[i]) {
			samples = append(samples, rateSample{timeS: timesS[i], bpm: bpm})
		}
	}
	if len(samples) < 2 {
		return Reference{}, fmt.Errorf("it has fewer than two heart rates from %d to %d with a time: %s", minBPM, maxBPM, columnsHint)
	}
	slices.SortStableFunc(samples, func(a, b rateSample) int { return cmp.Compare(a.timeS, b.timeS) })
	var spacingsS []float64
	for i := 1; i < len(samples); i++ {
		spacingsS = append(spacingsS, samples[i].timeS-samples[i-1].timeS)
	}
	if spacingS := dsp.Median(spacingsS); spacingS < minSampleSpacingS || spacingS > maxSampleSpacingS {
		return Reference{}, fmt.Errorf("its rates are %.4g s apart, not from %g to %d s: write its times as seconds or as 2026-01-31 22:00:05, or %s",
			spacingS, minSampleSpacingS, maxSampleSpacingS, columnsHint)
	}
	summary := fmt.Sprintf("rate series: %d rates over %.0f s", len(samples), samples[len(samples)-1].timeS-samples[0].timeS)
	return Reference{Summary: summary + leftOut(len(present(rates))-len(samples)), samples: samples}, nil
}

func leftOut(count int) string {
	if count == 0 {
		return ""
	}
	return fmt.Sprintf("; %d impossible ones left out", count)
}
