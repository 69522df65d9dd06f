package evaluate

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"
)

const (
	maxSpanDays = 7
	// The limits of a heart rate, as in a wire.Reading.
	minBPM, maxBPM = 10, 350
)

// Readings is the heart rate that Farpulse gave, second by second.
type Readings struct {
	// bpm[i] is the reading at firstS + i seconds, or NaN.
	bpm    []float64
	firstS float64
	// origin is the time at 0 s; zero when the file has no dates.
	origin time.Time
}

// ReadReadings reads the CSV of `analyze --csv` or of the API. A track other than
// 0 keeps that person's rows alone.
func ReadReadings(r io.Reader, track int, dates Dates) (Readings, error) {
	lines, err := readLines(r)
	if err != nil {
		return Readings{}, err
	}
	t, ok := findHeader(lines, func(t table) bool { return t.timeRole() != roleOther && t.first(roleRate) != roleOther })
	if !ok {
		return Readings{}, errors.New("it has no header with time_s and hr_bpm: give the output of 'analyze --csv'")
	}
	columns, err := t.columns(t.timeRole(), roleRate, t.first(roleTrack))
	if err != nil {
		return Readings{}, err
	}
	times, err := parseTimes(columns[0], t.timeRole(), dates)
	if err != nil {
		return Readings{}, err
	}
	rates, err := parseNumbers(columns[1])
	if err != nil {
		return Readings{}, err
	}
	if err := keepTrack(rates, columns[2], track); err != nil {
		return Readings{}, err
	}
	return bySecond(times, rates, columns[1])
}

// keepTrack blanks the rates of every other track.
func keepTrack(rates []float64, column []cell, track int) error {
	if track == 0 {
		return nil
	}
	tracks, err := parseNumbers(column)
	if err != nil {
		return err
	}
	if !slices.Contains(tracks, float64(track)) {
		return fmt.Errorf("no row has track %d: change --track or leave it out", track)
	}
	for i := range rates {
		if tracks[i] != float64(track) {
			rates[i] = math.NaN()
		}
	}
	return nil
}

// bySecond lays the rows out on whole seconds, so that a missing row counts as no reading.
func bySecond(times timeline, rates []float64, rateCells []cell) (Readings, error) {
	known := present(times.seconds)
	firstS, lastS := slices.Min(known), slices.Max(known)
	if lastS-firstS > maxSpanDays*dayS {
		return Readings{}, fmt.Errorf("its times span over %d days: evaluate a shorter stretch", maxSpanDays)
	}
	readings := Readings{bpm: slices.Repeat([]float64{math.NaN()}, int(math.Round(lastS-firstS))+1), firstS: firstS}
	if !times.origin.IsZero() {
		// A row's time is the end of its second.
		readings.firstS, readings.origin = 1, times.origin.Add(time.Duration((firstS-1)*float64(time.Second)))
	}
	for i, bpm := range rates {
		switch {
		case math.IsNaN(bpm):
			continue
		case math.IsNaN(times.seconds[i]):
			return Readings{}, rateCells[i].errorf("has no time: correct or remove the row")
		case bpm < minBPM || bpm > maxBPM:
			return Readings{}, rateCells[i].errorf("is not a heart rate from %d to %d: leave the cell empty for no reading", minBPM, maxBPM)
		}
		slot := &readings.bpm[int(math.Round(times.seconds[i]-firstS))]
		if !math.IsNaN(*slot) && *slot != bpm {
			return Readings{}, rateCells[i].errorf("is a second rate for the same second: if the file has several people, choose one with --track")
		}
		*slot = bpm
	}
	return readings, nil
}
