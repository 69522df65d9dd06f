// Package rules turns readings into conditions. It is pure: it reads no clock,
// does no I/O, and keeps all that it remembers in a [State] that survives JSON.
//
// The presets are not medical advice, and Farpulse is not a medical device.
package rules

import "github.com/farpulse/farpulse/shared/wire"

// Kind names what is wrong. Rules of one kind are steps of one alert.
type Kind string

// The kinds of the presets.
const (
	HeartRateHigh  Kind = "heart_rate_high"
	HeartRateLow   Kind = "heart_rate_low"
	BreathingPause Kind = "breathing_pause"
	SensorFault    Kind = "sensor_fault"
)

// Severity says how urgent a condition is.
type Severity string

// The severities, from the least urgent.
const (
	Info     Severity = "info"
	Warning  Severity = "warning"
	Critical Severity = "critical"
)

// Exceeds reports whether s is more urgent than other.
func (s Severity) Exceeds(other Severity) bool { return s.rank() > other.rank() }

func (s Severity) rank() int {
	switch s {
	case Critical:
		return 3
	case Warning:
		return 2
	case Info:
		return 1
	default:
		return 0
	}
}

// Metric names the value of a reading that a rule judges.
type Metric string

// The metrics. A rule with any other sees no values.
const (
	HeartRateBPM Metric = "hr_bpm"
	PauseS       Metric = "pause_s"
	// Fault is 1 in the state fault, and 0 in any other.
	Fault Metric = "fault"
)

func (m Metric) of(reading wire.Reading) *float64 {
	switch m {
	case HeartRateBPM:
		return reading.AlertHRBPM()
	case PauseS:
		return reading.PauseS
	case Fault:
		if reading.State == wire.StateFault {
			return new(1.0)
		}
		return new(0.0)
	default:
		return nil
	}
}

// Rule holds from when its metric has stayed at or past Limit for ForS seconds,
// until it has stayed at or inside Release for ReleaseForS seconds.
type Rule struct {
	Kind     Kind     `json:"kind"`
	Severity Severity `json:"severity"`
	Metric   Metric   `json:"metric"`
	// Below makes low values the dangerous ones.
	Below       bool    `json:"below,omitempty"`
	Limit       float64 `json:"limit"`
	ForS        int64   `json:"for_s"`
	Release     float64 `json:"release"`
	ReleaseForS int64   `json:"release_for_s"`
}

func (r Rule) key() string { return string(r.Kind) + "/" + string(r.Severity) }

func (r Rule) pastLimit(value float64) bool {
	if r.Below {
		return value <= r.Limit
	}
	return value >= r.Limit
}

func (r Rule) insideRelease(value float64) bool {
	if r.Below {
		return value >= r.Release
	}
	return value <= r.Release
}

// HomeCare gives the default rules. The pulse limits are NEWS2's outer bands.
func HomeCare() []Rule {
	return []Rule{
		{Kind: HeartRateHigh, Severity: Critical, Metric: HeartRateBPM, Limit: 131, ForS: 60, Release: 125, ReleaseForS: 30},
		{Kind: HeartRateLow, Severity: Critical, Metric: HeartRateBPM, Below: true, Limit: 40, ForS: 60, Release: 45, ReleaseForS: 30},
		{Kind: BreathingPause, Severity: Warning, Metric: PauseS, Limit: 30, Release: 10, ReleaseForS: 10},
		{Kind: BreathingPause, Severity: Critical, Metric: PauseS, Limit: 60, Release: 10, ReleaseForS: 10},
		{Kind: SensorFault, Severity: Warning, Metric: Fault, Limit: 1, ForS: 60, ReleaseForS: 30},
	}
}
