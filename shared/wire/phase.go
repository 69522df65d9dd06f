package wire

import (
	"errors"
	"fmt"
	"time"
)

// Limits of one piece of phase.
const (
	MaxPhaseRateHz  = 500
	MaxPhaseSamples = 5000
)

// Phase is a piece of the subject's chest motion, evenly sampled. Pieces follow
// each other without overlap; a gap in the radar's frames is a gap between pieces.
type Phase struct {
	// Time and TimeS are those of the first sample.
	Time   time.Time `json:"time"`
	TimeS  float64   `json:"time_s"`
	RateHz float64   `json:"rate_hz"`
	// CarrierGHz turns displacement back into phase; 0 if the radar does not say.
	CarrierGHz float64 `json:"carrier_ghz,omitempty"`
	Track      int     `json:"track,omitempty"`
	// DisplacementMM is the unwrapped phase as a distance, from an arbitrary zero.
	DisplacementMM Samples `json:"displacement_mm"`
	// AmplitudeDB is the echo's strength at each sample, where the radar gives it.
	AmplitudeDB Samples `json:"amplitude_db,omitempty"`
	// BinChanges lists the samples from which another range bin was followed.
	BinChanges []BinChange `json:"bin_changes,omitempty"`
}

// BinChange marks the sample from which the echo was taken at another range.
type BinChange struct {
	Index  int     `json:"index"`
	RangeM float64 `json:"range_m"`
}

// Validate checks that the piece is whole and within the limits.
func (p Phase) Validate() error {
	count := len(p.DisplacementMM)
	switch {
	case p.Track < 0:
		return errors.New("track must not be negative")
	case count == 0 || count > MaxPhaseSamples:
		return fmt.Errorf("displacement_mm has %d samples, outside 1 to %d", count, MaxPhaseSamples)
	case len(p.AmplitudeDB) != 0 && len(p.AmplitudeDB) != count:
		return fmt.Errorf("amplitude_db has %d samples and displacement_mm %d", len(p.AmplitudeDB), count)
	}
	for _, change := range p.BinChanges {
		if change.Index < 0 || change.Index >= count {
			return fmt.Errorf("a bin change at sample %d lies outside the %d samples", change.Index, count)
		}
	}
	return errors.Join(
		checkTime(p.Time),
		checkRange("time_s", &p.TimeS, 0, maxCount),
		checkRange("rate_hz", &p.RateHz, 1, MaxPhaseRateHz),
		checkRange("carrier_ghz", &p.CarrierGHz, 0, 1000),
	)
}
