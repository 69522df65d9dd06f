package accuracy

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

// referenceS is the time over which the scorer takes the true rate.
const referenceS = 20

func (b *bench) truthS(recording record) (beatsS []float64, err error) {
	if recording["beats"] == "" {
		return nil, nil
	}
	rows, err := readRows(b.dataPath(recording["beats"]))
	if err != nil {
		return nil, err
	}
	for _, row := range rows[min(1, len(rows)):] {
		atS, err := strconv.ParseFloat(row[0], 64)
		if err != nil {
			return nil, fmt.Errorf("%s: %q is no time", recording["beats"], row[0])
		}
		beatsS = append(beatsS, atS)
	}
	if len(beatsS) < 3 {
		return nil, fmt.Errorf("%s holds too few beats", recording["beats"])
	}
	return beatsS, nil
}

// intervalsMS gives those between the beats from fromS to toS.
func intervalsMS(beatsS []float64, fromS, toS float64) (intervals []float64) {
	for i := 1; i < len(beatsS); i++ {
		if beatsS[i-1] > fromS && beatsS[i] <= toS {
			intervals = append(intervals, 1000*(beatsS[i]-beatsS[i-1]))
		}
	}
	return intervals
}

// nearest gives the beat nearest to a time, but never the first, which ends no interval.
func nearest(beatsS []float64, timeS float64) int {
	i, _ := slices.BinarySearch(beatsS, timeS)
	if i = min(max(i, 1), len(beatsS)-1); i > 1 && timeS-beatsS[i-1] < beatsS[i]-timeS {
		return i - 1
	}
	return i
}

// offsetS is how far the true beats' clock is ahead of the model's, fitted as the scorer does.
// A simulated trial has one clock, so there it is only the delay of the chest.
func (r *run) offsetS() (bestS float64) {
	const stepS, farS = 0.02, 0.15
	steps, least := 250, math.Inf(1)
	if r.recording["scenario"] != "" {
		steps = 12
	}
	for step := -steps; step <= steps; step++ {
		offsetS, misfit := float64(step)*stepS, 0.0
		for _, beat := range r.beats {
			misfit += min(math.Abs(beat.TimeS+offsetS-r.truthS[nearest(r.truthS, beat.TimeS+offsetS)]), farS)
		}
		if misfit < least {
			bestS, least = offsetS, misfit
		}
	}
	return bestS
}

// pairs holds values beside the true ones, and counts how many there could have been.
type pairs struct {
	said, truth []float64
	possible    int
}

func (p *pairs) add(said, truth float64) {
	p.said, p.truth = append(p.said, said), append(p.truth, truth)
}

// rmse is NaN without pairs.
func (p *pairs) rmse() float64 {
	return floats.Distance(p.said, p.truth, 2) / math.Sqrt(float64(len(p.said)))
}

func (p *pairs) coverage() float64 { return float64(len(p.said)) / float64(p.possible) }

func (p *pairs) correlation() float64 {
	if len(p.said) < 3 {
		return math.NaN()
	}
	return stat.Correlation(p.said, p.truth, nil)
}

// addIntervals holds each of the beats, which are the run's or made from them, against the nearest true interval.
func (p *pairs) addIntervals(r *run, beats []model.Beat, truthMS []float64) {
	offsetS := r.offsetS()
	for _, beat := range beats {
		p.add(beat.IntervalMS, truthMS[nearest(r.truthS, beat.TimeS+offsetS)-1])
	}
	p.possible += len(truthMS)
}

func (r *run) truthMS() []float64 { return intervalsMS(r.truthS, math.Inf(-1), math.Inf(1)) }
