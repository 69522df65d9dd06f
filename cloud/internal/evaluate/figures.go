package evaluate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/shared/dsp"
	"github.com/farpulse/farpulse/shared/wire"
)

// Figures measures the agreement over the seconds at which the reference has a rate.
type Figures struct {
	ScoredS   int     `json:"scored_s"`
	AnsweredS int     `json:"answered_s"`
	Coverage  float64 `json:"coverage"`
	// Errors is nil when no second was answered.
	Errors *Errors `json:"errors,omitempty"`
}

// Errors describes reading less reference over the answered seconds.
type Errors struct {
	MAE    float64 `json:"mae_bpm"`
	RMSE   float64 `json:"rmse_bpm"`
	Median float64 `json:"median_bpm"`
	// Within is the share within 5 bpm or 10 %, whichever is greater.
	Within float64 `json:"within"`
	// R2 is about the line of equality, so it can be negative. It is nil for a flat reference.
	R2   *float64 `json:"r2,omitempty"`
	Bias float64  `json:"bias_bpm"`
	// The limits of agreement are the bias ± 1.96 standard deviations.
	LowerLimit float64 `json:"lower_limit_bpm"`
	UpperLimit float64 `json:"upper_limit_bpm"`
	// ConstantMAE is that of always answering the reference's median.
	ConstantMAE float64 `json:"constant_mae_bpm"`
}

func measure(seconds []second) Figures {
	var scored []float64
	for _, s := range seconds {
		if !math.IsNaN(s.reference) {
			scored = append(scored, s.reference)
		}
	}
	readings, references := pairs(seconds)
	figures := Figures{ScoredS: len(scored), AnsweredS: len(readings)}
	if len(readings) > 0 {
		figures.Coverage = float64(len(readings)) / float64(len(scored))
		figures.Errors = measureErrors(readings, references, dsp.Median(scored))
	}
	return figures
}

func measureErrors(readings, references []float64, constantBPM float64) *Errors {
	n := float64(len(readings))
	differences := floats.SubTo(make([]float64, len(readings)), readings, references)
	sizes := make([]float64, len(differences))
	within := 0.0
	for i, difference := range differences {
		sizes[i] = math.Abs(difference)
		if wire.WithinTolerance(readings[i], references[i]) {
			within++
		}
	}
	e := &Errors{
		MAE:         stat.Mean(sizes, nil),
		RMSE:        floats.Norm(differences, 2) / math.Sqrt(n),
		Median:      dsp.Median(sizes),
		Within:      within / n,
		Bias:        stat.Mean(differences, nil),
		ConstantMAE: floats.Distance(references, slices.Repeat([]float64{constantBPM}, len(references)), 1) / n,
	}
	spread := 0.0
	if n > 1 {
		spread = 1.96 * stat.StdDev(differences, nil)
	}
	e.LowerLimit, e.UpperLimit = e.Bias-spread, e.Bias+spread
	if !isFlat(references) {
		e.R2 = new(stat.RSquaredFrom(readings, references, nil))
	}
	return e
}

// pairs returns both rates of the seconds that have both.
func pairs(seconds []second) (readings, references []float64) {
	for _, s := range seconds {
		if s.paired() {
			readings, references = append(readings, s.reading), append(references, s.reference)
		}
	}
	return readings, references
}
