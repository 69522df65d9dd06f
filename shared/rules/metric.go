package rules

import "github.com/farpulse/farpulse/shared/wire"

// Metric names the value that a rule judges.
type Metric string

// The metrics that [State.Step] takes from readings. A rule with any other sees no values there.
const (
	HeartRateBPM    Metric = "hr_bpm"
	BreathingPerMin Metric = "rr_per_min"
	// PauseS goes on rising if the radar fails or loses the person during a pause.
	PauseS Metric = "pause_s"
	// Fault is 1 in the state fault, and 0 in any other.
	Fault Metric = "fault"
	// Absent is 1 while nobody is there, and 0 while someone is.
	Absent Metric = "absent"
	// Unread is 1 while someone is there without a heart rate, and 0 with one or with nobody there.
	Unread Metric = "unread"
	// FatiguePoints is [Signs.Points].
	FatiguePoints Metric = "fatigue_points"
)

// The metrics that only the cloud can know.
const (
	// The distance of a day's resting rate from the person's usual one, up or down.
	HeartRateDriftBPM    Metric = "hr_drift_bpm"
	BreathingDriftPerMin Metric = "rr_drift_per_min"
	// Irregular is 1 once a model has found the pulse irregular for some minutes.
	Irregular Metric = "irregular"
	// Silent is 1 while the device sends nothing.
	Silent Metric = "silent"
)

// second is a reading with what the ones before it add.
type second struct {
	wire.Reading
	pauseS *float64
	signs  *Signs
}

func (m Metric) of(s *second) (value float64, known bool) {
	switch m {
	case HeartRateBPM:
		return valueOf(s.AlertHRBPM())
	case BreathingPerMin:
		return valueOf(s.RRPerMin)
	case PauseS:
		return valueOf(s.pauseS)
	case Fault:
		return oneIf(s.State == wire.StateFault), true
	case Absent:
		return oneIf(s.State == wire.StateAbsent), s.State != wire.StateFault && s.State != wire.StateSettling
	case Unread:
		return oneIf(s.State != wire.StateAbsent && s.AlertHRBPM() == nil), s.State != wire.StateFault
	case FatiguePoints:
		if s.signs != nil {
			return float64(s.signs.Points()), true
		}
	}
	return 0, false
}

func valueOf(optional *float64) (value float64, known bool) {
	if optional == nil {
		return 0, false
	}
	return *optional, true
}

func oneIf(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// lasting is true of the metrics whose rules count long stretches of nothing.
func (m Metric) lasting() bool { return m == Absent || m == Unread }

// onsetLeeway lets a stretch of nothing outlast a short fault, but not a reading now and then.
func (m Metric) onsetLeeway() leeway {
	switch {
	case m.lasting():
		return leeway{gapS: 300, forPerAgainst: 20}
	case m == BreathingPerMin: // after any break, three slow breaths must pass before there is a rate
		return leeway{gapS: 60, forPerAgainst: 1}
	default:
		return rateLeeway()
	}
}

// pause remembers a pause in breathing that has not been seen to end.
type pause struct {
	LengthS float64 `json:"length_s,omitempty"`
	AtS     int64   `json:"at_s,omitempty"`
}

// step gives the pause's length. A chest that stops can fade from the radar's
// view, so only breath or movement ends a pause.
func (p *pause) step(reading wire.Reading) *float64 {
	lost := reading.State == wire.StateAbsent || reading.State == wire.StateFault
	switch {
	case lost && p.LengthS > 0:
		lengthS := p.LengthS + float64(reading.TimeS-p.AtS)
		if reading.PauseS != nil {
			lengthS = max(lengthS, *reading.PauseS)
		}
		return &lengthS
	case reading.PauseS != nil && *reading.PauseS > 0:
		*p = pause{LengthS: *reading.PauseS, AtS: reading.TimeS}
	case reading.PauseS != nil || reading.State == wire.StateMoving || reading.RRPerMin != nil:
		*p = pause{}
	}
	return reading.PauseS
}
