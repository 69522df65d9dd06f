// Package rules turns readings into conditions. It is pure: it reads no clock,
// does no I/O, and keeps all that it remembers in a [State] that survives JSON.
//
// The presets are not medical advice, and Farpulse is not a medical device.
package rules

// Kind names what is wrong. Rules of one kind are steps of one alert.
type Kind string

// The kinds of the presets.
const (
	HeartRateHigh      Kind = "heart_rate_high"
	HeartRateLow       Kind = "heart_rate_low"
	BreathingRateHigh  Kind = "breathing_rate_high"
	BreathingRateLow   Kind = "breathing_rate_low"
	BreathingPause     Kind = "breathing_pause"
	HeartRateDrift     Kind = "heart_rate_drift"
	BreathingRateDrift Kind = "breathing_rate_drift"
	IrregularRhythm    Kind = "irregular_rhythm"
	OutOfBed           Kind = "out_of_bed"
	NobodySeen         Kind = "nobody_seen"
	NoReading          Kind = "no_reading"
	DriverFatigue      Kind = "driver_fatigue"
	SensorFault        Kind = "sensor_fault"
	DeviceSilent       Kind = "device_silent"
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
	// During is when an episode can begin. It can end at any time.
	During Schedule `json:"during,omitzero"`
}

func (r Rule) key() string {
	key := string(r.Kind) + "/" + string(r.Severity)
	if r.During != (Schedule{}) {
		key += "/" + r.During.Days + "/" + r.During.From + "/" + r.During.To
	}
	return key
}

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
