package homeassistant

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	on, off = "ON", "OFF"
	// none is in lower case, since None means unknown.
	none = "none"
	// Home Assistant refuses a longer state, and keeps the one before.
	maxStateRunes = 255
)

// state is one second. Every member is always sent, a missing value as null.
type state struct {
	Origin        wire.Origin  `json:"origin"`
	State         wire.State   `json:"state"`
	Presence      *string      `json:"presence"`
	HRBPM         *int         `json:"hr_bpm"`
	Method        wire.Method  `json:"method"`
	Reason        string       `json:"reason"`
	RRPerMin      *int         `json:"rr_per_min"`
	PauseS        *int         `json:"pause_s"`
	Alarm         string       `json:"alarm"`
	AlarmSeverity string       `json:"alarm_severity"`
	AlarmKinds    []rules.Kind `json:"alarm_kinds"`
	AlarmText     string       `json:"alarm_text"`
}

// newState has the heart rate that rules judge, for automations are rules too.
func newState(origin wire.Origin, reading wire.Reading, alarms map[rules.Kind]rules.Severity) state {
	s := state{
		Origin: origin, State: reading.State, Presence: presence(reading), Method: wire.MethodAuto, Reason: whyNoHeartRate(reading),
		HRBPM: whole(reading.AlertHRBPM()), RRPerMin: whole(reading.RRPerMin), PauseS: whole(reading.PauseS),
		Alarm: off, AlarmKinds: []rules.Kind{},
	}
	if reading.Method == wire.MethodModule {
		s.Method = wire.MethodModule
	}
	var (
		gravest rules.Severity
		titles  []string
	)
	for _, kind := range slices.Sorted(maps.Keys(alarms)) {
		s.Alarm, s.AlarmKinds, titles = on, append(s.AlarmKinds, kind), append(titles, kind.Title())
		if alarms[kind].Exceeds(gravest) {
			gravest = alarms[kind]
		}
	}
	text := []rune(cmp.Or(strings.Join(titles, "; "), none))
	s.AlarmSeverity, s.AlarmText = cmp.Or(string(gravest), none), string(text[:min(len(text), maxStateRunes)])
	return s
}

// presence is unknown in a fault, and while an echo has yet to prove to be a person.
func presence(reading wire.Reading) *string {
	switch {
	case reading.State == wire.StateAbsent:
		return new(off)
	case reading.State == wire.StateFault, reading.State == wire.StateSettling && reading.Track == 0:
		return nil
	}
	return new(on)
}

func whyNoHeartRate(reading wire.Reading) string {
	switch {
	case reading.AlertHRBPM() != nil:
		return none
	case reading.State == wire.StateStill:
		return string(cmp.Or(reading.Reason, wire.ReasonWeakPulse))
	}
	return cmp.Or(string(reading.Reason), string(reading.State))
}

// whole spares Home Assistant's recorder, which writes a row for each change.
func whole(value *float64) *int {
	if value == nil {
		return nil
	}
	return new(int(math.Round(*value)))
}
