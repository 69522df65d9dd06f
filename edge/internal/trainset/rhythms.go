package trainset

import (
	"fmt"
	"path/filepath"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/edge/internal/radar/recording"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
)

// Rhythms holds series of real beat intervals in ms.
type Rhythms [][]float64

// ReadRhythms reads the ibi_ms column of every CSV file in a folder.
func ReadRhythms(folder string) (Rhythms, error) {
	paths, _ := filepath.Glob(filepath.Join(folder, "*.csv")) // the pattern is well formed
	if len(paths) == 0 {
		return nil, fmt.Errorf("%s holds no CSV files of beat intervals", folder)
	}
	var rhythms Rhythms
	for _, path := range paths {
		rows, err := recording.ReadTable(path, "ibi_ms")
		if err != nil {
			return nil, err
		}
		var intervals []float64
		for _, row := range rows {
			// What lies outside these limits is a missed or a doubled beat.
			if ms, err := strconv.ParseFloat(row.Cells["ibi_ms"], 64); err == nil && ms > 220 && ms < 2500 {
				intervals = append(intervals, ms)
			}
		}
		// Long series count for more, or the few with fibrillation would rarely be drawn.
		for range min(1+len(intervals)/2000, 10) {
			rhythms = append(rhythms, intervals)
		}
	}
	return rhythms, nil
}

// draw gives a stretch of real intervals, scaled to a mean rate; nil without rhythms.
func (r Rhythms) draw(dice sim.Dice, bpm, seconds float64) []float64 {
	if len(r) == 0 {
		return nil
	}
	series := r[dice.IntN(len(r))]
	count := min(int(bpm*seconds/60)+2, len(series))
	stretch := series[dice.IntN(len(series)-count+1):][:count]
	intervals := floats.ScaleTo(make([]float64, count), 60000/bpm/stat.Mean(stretch, nil), stretch)
	for i, ms := range intervals {
		intervals[i] = min(max(ms, 180), 6000)
	}
	return intervals
}
