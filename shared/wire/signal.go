package wire

import (
	"errors"
	"fmt"
	"time"
)

// Limits of a [Signal].
const (
	MaxSignalForS    = 600
	MaxProfileBins   = 256
	MaxSignalMethods = 16
	// MaxDB bounds every level, above and below 0.
	MaxDB = 400
)

// Signal is what the radar sees at this moment, for aiming it. An edge sends
// it only while [Settings] ask, and it is never stored.
type Signal struct {
	Time time.Time `json:"time"`
	// Profile is nil for a radar without range bins, and while no frames come.
	Profile *RangeProfile `json:"profile,omitempty"`
	// RangeM is the subject's distance.
	RangeM *float64 `json:"range_m,omitempty"`
	// Advice says in plain words how to aim or mend the radar.
	Advice  string       `json:"advice"`
	Methods []MethodRate `json:"methods,omitempty"`
}

// RangeProfile has a value for each distance FirstM + i·StepM.
type RangeProfile struct {
	FirstM float64   `json:"first_m"`
	StepM  float64   `json:"step_m"`
	EchoDB []float64 `json:"echo_db"`
	// MotionDB is the part of the echo that changes, on the same scale.
	MotionDB []float64 `json:"motion_db,omitempty"`
}

// MethodRate is one method's heart rate, if it has one.
type MethodRate struct {
	Method       Method   `json:"method"`
	HRBPM        *float64 `json:"hr_bpm,omitempty"`
	HRConfidence *float64 `json:"hr_confidence,omitempty"`
}

// Validate checks that every value is possible and within the limits.
func (s Signal) Validate() error {
	if len(s.Methods) > MaxSignalMethods {
		return fmt.Errorf("methods has %d entries, over the limit of %d", len(s.Methods), MaxSignalMethods)
	}
	faults := []error{checkTime(s.Time), checkRange("range_m", s.RangeM, 0, 1000), checkText("advice", s.Advice)}
	if s.Profile != nil {
		faults = append(faults, s.Profile.validate())
	}
	for _, rate := range s.Methods {
		faults = append(faults, checkID("method", string(rate.Method)),
			checkRange("hr_bpm", rate.HRBPM, MinHRBPM, MaxHRBPM), checkRange("hr_confidence", rate.HRConfidence, 0, 1))
	}
	return errors.Join(faults...)
}

func (p RangeProfile) validate() error {
	switch bins := len(p.EchoDB); {
	case bins == 0 || bins > MaxProfileBins:
		return fmt.Errorf("echo_db has %d values, outside 1 to %d", bins, MaxProfileBins)
	case len(p.MotionDB) != 0 && len(p.MotionDB) != bins:
		return fmt.Errorf("motion_db has %d values and echo_db %d", len(p.MotionDB), bins)
	}
	return errors.Join(checkRange("first_m", &p.FirstM, -1000, 1000), checkRange("step_m", &p.StepM, 1e-6, 1000),
		checkLevels("echo_db", p.EchoDB), checkLevels("motion_db", p.MotionDB))
}

func checkLevels(name string, levelsDB []float64) error {
	for i := range levelsDB {
		if err := checkRange(name, &levelsDB[i], -MaxDB, MaxDB); err != nil {
			return err
		}
	}
	return nil
}
