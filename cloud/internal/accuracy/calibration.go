package accuracy

import (
	"context"
	"maps"
	"math"
	"strconv"

	"github.com/farpulse/farpulse/shared/wire"
)

// firstScoredS is the second from which the scorer counts.
const firstScoredS = 20

// band is the readings of auto whose hr_confidence is from low to below high.
type band struct {
	low, high float64
	// coverage is these readings' share of the scored seconds.
	coverage       float64
	meanConfidence float64
	within         float64
}

// calibrate scores each band of confidence by itself, on everybody who was not
// trained on. It leaves out a band without readings.
func (b *bench) calibrate(ctx context.Context) ([]band, error) {
	var pooled []record
	for _, g := range b.groups {
		for _, recording := range g.recordings {
			if g.unseen && recording["expect"] != "nobody" {
				r := maps.Clone(recording)
				r["set"] = "unseen"
				pooled = append(pooled, r)
			}
		}
	}
	var bands []band
	edges := []float64{0, 0.7, 0.8, 0.9, 0.95, 0.99, 1}
	for i := 1; i < len(edges) && len(pooled) > 0; i++ {
		current := band{low: edges[i-1], high: edges[i]}
		var err error
		if current.meanConfidence, err = b.keepBand(current, pooled); err != nil {
			return nil, err
		}
		if math.IsNaN(current.meanConfidence) {
			continue
		}
		t, err := b.score(ctx, "band", pooled)
		if err != nil {
			return nil, err
		}
		if current.coverage, current.within = t["unseen.hr"]["coverage"], t["unseen.hr"]["within"]; current.coverage > 0 {
			bands = append(bands, current)
		}
	}
	return bands, nil
}

// keepBand writes the run "band": the readings of auto that lie in the band. Without any, their mean is NaN.
func (b *bench) keepBand(wanted band, recordings []record) (meanConfidence float64, err error) {
	count, total := 0.0, 0.0
	for _, recording := range recordings {
		rows, err := readRecords(b.outputPath(string(wire.MethodAuto), recording))
		if err != nil {
			return 0, err
		}
		var kept []record
		for _, r := range rows {
			confidence, err := strconv.ParseFloat(r["hr_confidence"], 64)
			timeS, _ := strconv.ParseFloat(r["time_s"], 64) // the scorer has accepted it
			inBand := confidence >= wanted.low && (confidence < wanted.high || wanted.high == 1)
			if err == nil && inBand && r["hr_bpm"] != "" && timeS >= firstScoredS {
				kept, count, total = append(kept, r), count+1, total+confidence
			}
		}
		if err := writeRecords(b.outputPath("band", recording), []string{"time_s", "hr_bpm"}, kept); err != nil {
			return 0, err
		}
	}
	return total / count, nil
}
