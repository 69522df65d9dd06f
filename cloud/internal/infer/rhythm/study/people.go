// Package study fits the rhythm's classifier to annotated beat intervals, and
// measures it on people whom the fit never saw.
package study

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm"
)

// The annotations that are scored. Windows with any other, or with two, are left out.
const (
	Fibrillation = "AFIB"
	Sinus        = "N"
)

// Person is all the recordings of one person.
type Person struct {
	Name       string
	Recordings []Recording
	// Healthy people are those in whom nothing but sinus rhythm was annotated.
	Healthy bool
}

// Recording is a row of intervals, each with its annotation.
type Recording struct {
	IntervalsMS []float64
	Rhythms     []string
}

// Stretch is intervals of one rhythm.
type Stretch struct {
	IntervalsMS []float64
	Rhythm      string
}

// ReadPeople reads a folder of files with the columns ibi_ms and rhythm. Names
// that agree up to their second hyphen, as a-1-sitting.csv and a-1.csv, are one person's.
func ReadPeople(folder string) ([]Person, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, fmt.Errorf("cannot read the annotated intervals: %w", err)
	}
	var people []Person
	for _, entry := range entries {
		stem, isCSV := strings.CutSuffix(entry.Name(), ".csv")
		if !isCSV {
			continue
		}
		recording, err := readRecording(filepath.Join(folder, entry.Name()))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", filepath.Join(folder, entry.Name()), err)
		}
		parts := strings.Split(stem, "-")
		name := strings.Join(parts[:min(len(parts), 2)], "-")
		i := slices.IndexFunc(people, func(p Person) bool { return p.Name == name })
		if i < 0 {
			i, people = len(people), append(people, Person{Name: name, Healthy: true})
		}
		people[i].Recordings = append(people[i].Recordings, recording)
		people[i].Healthy = people[i].Healthy && !slices.ContainsFunc(recording.Rhythms, func(r string) bool { return r != Sinus })
	}
	if len(people) == 0 {
		return nil, fmt.Errorf("%s holds no .csv file of intervals", folder)
	}
	return people, nil
}

func readRecording(path string) (Recording, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return Recording{}, err
	}
	rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(string(text), "\ufeff"))).ReadAll()
	if err != nil {
		return Recording{}, err
	}
	if len(rows) == 0 || !slices.Equal(rows[0], []string{"ibi_ms", "rhythm"}) {
		return Recording{}, fmt.Errorf("its first line must be %q", "ibi_ms,rhythm")
	}
	var r Recording
	for i, row := range rows[1:] {
		const dayMS = 86_400_000
		ms, err := strconv.ParseFloat(row[0], 64)
		if err != nil || !(ms > 0 && ms < dayMS) {
			return Recording{}, fmt.Errorf("line %d: %q is no interval in milliseconds", i+2, row[0])
		}
		r.IntervalsMS, r.Rhythms = append(r.IntervalsMS, ms), append(r.Rhythms, row[1])
	}
	return r, nil
}

// Windows cuts the person's recordings into stretches that a verdict is about, end to end.
func (p Person) Windows() []Stretch { return p.Stretches(rhythm.WindowS) }

// Stretches cuts the person's recordings end to end, and keeps the pieces that are all fibrillation or all sinus rhythm.
func (p Person) Stretches(seconds float64) []Stretch {
	var stretches []Stretch
	for _, r := range p.Recordings {
		first, totalMS := 0, 0.0
		for i, ms := range r.IntervalsMS {
			if totalMS += ms; totalMS <= 1000*seconds {
				continue
			}
			kinds := slices.Compact(slices.Clone(r.Rhythms[first:i]))
			if len(kinds) == 1 && (kinds[0] == Fibrillation || kinds[0] == Sinus) {
				stretches = append(stretches, Stretch{IntervalsMS: r.IntervalsMS[first:i:i], Rhythm: kinds[0]})
			}
			first, totalMS = i, ms
		}
	}
	return stretches
}

// RMSSD is the plain one of a whole row of intervals, to hold the product's against.
func RMSSD(intervalsMS []float64) float64 {
	steps := len(intervalsMS) - 1
	return floats.Distance(intervalsMS[1:], intervalsMS[:steps], 2) / math.Sqrt(float64(steps))
}
