package wire

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// State says what the radar saw in one second.
type State string

// The states of a second. Only StateStill carries rates.
const (
	StateAbsent   State = "absent"
	StateSettling State = "settling"
	StateStill    State = "still"
	StateMoving   State = "moving"
	StateFault    State = "fault"
)

// Reason says why a reading lacks a heart rate where its state alone does not.
// Later versions may add reasons.
type Reason string

// The reasons that an edge gives.
const (
	ReasonWeakPulse       Reason = "weak_pulse"       // the signal does not support a rate
	ReasonPeopleMerged    Reason = "people_merged"    // two people are too close to tell apart
	ReasonNoFrames        Reason = "no_frames"        // the radar sends nothing
	ReasonFramesLost      Reason = "frames_lost"      // too few frames arrive to read a pulse
	ReasonFrozenSignal    Reason = "frozen_signal"    // the radar repeats one value
	ReasonNoEstimate      Reason = "no_estimate"      // a module that gives only rates has none
	ReasonStuckModule     Reason = "stuck_module"     // a module repeats its rates with no signal behind them
	ReasonNoRadar         Reason = "no_radar"         // the radar is unplugged, or its port cannot be opened
	ReasonUnreadable      Reason = "unreadable"       // bytes arrive, but no frames of this radar
	ReasonRadarRefused    Reason = "radar_refused"    // the radar answered its set-up with an error
	ReasonRadarUnsuitable Reason = "radar_unsuitable" // its firmware or settings give nothing to measure
)

// Method names a way of reading the heart rate.
type Method string

// The heart-rate methods of the edge.
const (
	MethodAuto     Method = "auto"
	MethodFFT      Method = "fft"
	MethodPeaks    Method = "peaks"
	MethodAutocorr Method = "autocorr"
	MethodHarmonic Method = "harmonic"
)

// MethodModule marks both rates as a radar module's own estimates. It cannot be
// chosen: it is what a module that gives no usable phase gets.
const MethodModule Method = "module"

// The rates that a reading may hold.
const (
	MinHRBPM    = 10
	MaxHRBPM    = 350
	MinRRPerMin = 1
	MaxRRPerMin = 150
)

// WithinTolerance tells whether a heart rate lies within 5 bpm or 10 % of the truth. A confidence is the probability of that.
func WithinTolerance(bpm, trueBPM float64) bool { return math.Abs(bpm-trueBPM) <= max(5, trueBPM/10) }

// Methods lists the heart-rate methods that can be chosen, the default first.
func Methods() []Method {
	return []Method{MethodAuto, MethodFFT, MethodPeaks, MethodAutocorr, MethodHarmonic}
}

// Reading is one second of one person. A nil value is no reading: a rate is
// never 0 and never held over from an earlier second.
type Reading struct {
	// Time is when the second ended.
	Time time.Time `json:"time"`
	// TimeS counts whole seconds from the start of the recording or stream.
	TimeS  int64  `json:"time_s"`
	State  State  `json:"state"`
	Reason Reason `json:"reason,omitempty"`
	// Method made HRBPM and HRConfidence; MethodModule made RRPerMin too.
	Method Method   `json:"method,omitempty"`
	HRBPM  *float64 `json:"hr_bpm,omitempty"`
	// HRConfidence is the probability that HRBPM lies within 5 bpm or 10 % of
	// the truth. Methods without a calibrated probability leave it out.
	HRConfidence *float64 `json:"hr_confidence,omitempty"`
	// AutoHRBPM is the rate by MethodAuto while another method is shown.
	AutoHRBPM *float64 `json:"auto_hr_bpm,omitempty"`
	RRPerMin  *float64 `json:"rr_per_min,omitempty"`
	// PauseS is how long breathing has been absent; 0 while it goes on.
	PauseS *float64 `json:"pause_s,omitempty"`
	RangeM *float64 `json:"range_m,omitempty"`
	// Track numbers the person from 1; 0 when there is nobody.
	Track int `json:"track,omitempty"`
}

// AlertHRBPM is the heart rate that rules judge: that of MethodAuto, so that
// choosing another method for display neither raises nor hides an alert. A
// module's own rate counts, since there is then no other.
func (r Reading) AlertHRBPM() *float64 {
	if r.Method == MethodAuto || r.Method == MethodModule || r.Method == "" {
		return r.HRBPM
	}
	return r.AutoHRBPM
}

// Validate reports every value that no edge could have measured.
func (r Reading) Validate() error {
	var faults []error
	if r.TimeS < 0 || r.Track < 0 {
		faults = append(faults, errors.New("time_s and track must not be negative"))
	}
	states := []State{StateAbsent, StateSettling, StateStill, StateMoving, StateFault}
	if !slices.Contains(states, r.State) {
		faults = append(faults, fmt.Errorf("state %.32q is not one of %v", r.State, states))
	}
	if r.State != StateStill && (r.HRBPM != nil || r.AutoHRBPM != nil || r.RRPerMin != nil) {
		faults = append(faults, fmt.Errorf("a rate needs the state %q", StateStill))
	}
	if r.Method == MethodModule && (r.HRConfidence != nil || r.AutoHRBPM != nil) {
		faults = append(faults, fmt.Errorf("the method %q has no hr_confidence and no auto_hr_bpm", MethodModule))
	}
	return errors.Join(append(faults,
		checkTime(r.Time),
		checkWord("reason", string(r.Reason)),
		checkWord("method", string(r.Method)),
		checkRange("hr_bpm", r.HRBPM, MinHRBPM, MaxHRBPM),
		checkRange("auto_hr_bpm", r.AutoHRBPM, MinHRBPM, MaxHRBPM),
		checkRange("hr_confidence", r.HRConfidence, 0, 1),
		checkRange("rr_per_min", r.RRPerMin, MinRRPerMin, MaxRRPerMin),
		checkRange("pause_s", r.PauseS, 0, 1e9),
		checkRange("range_m", r.RangeM, 0, 1000),
	)...)
}
