// Package hrv measures heart-rate variability from beat intervals, and withholds
// each measure where the beats cannot support it.
package hrv

import "github.com/farpulse/farpulse/cloud/internal/infer/model"

// Measures describes the stretch from FromS to ToS, on the clock of the beats. A measure that is withheld is nil.
type Measures struct {
	FromS, ToS                          float64
	RMSSDMS, SDNNMS, PNN50Percent, LFHF *float64
}

// Follower measures one person's beats as they come. The zero value has no past.
type Follower struct{}

// Add takes the beats of an answer. It measures nothing yet.
func (f *Follower) Add([]model.Beat) (measures Measures, ok bool) { return Measures{}, false }
