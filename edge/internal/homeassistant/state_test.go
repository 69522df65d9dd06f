package homeassistant

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestAMissingValueIsNullAndSaysWhy(t *testing.T) {
	for want, reading := range map[string]wire.Reading{
		`"presence":"ON","hr_bpm":62,"method":"auto","reason":"none","rr_per_min":14,"pause_s":0`: {
			State: wire.StateStill, HRBPM: new(61.5), RRPerMin: new(14.2), PauseS: new(0.0)},
		`"hr_bpm":null,"method":"auto","reason":"weak_pulse","rr_per_min":null,"pause_s":null`: {
			State: wire.StateStill, Method: wire.MethodFFT, HRBPM: new(150.0)},
		`"hr_bpm":70,"method":"module"`:                                              {State: wire.StateStill, Method: wire.MethodModule, HRBPM: new(70.0)},
		`"presence":"OFF","hr_bpm":null,"method":"auto","reason":"absent"`:           {State: wire.StateAbsent},
		`"presence":"ON","hr_bpm":null,"method":"auto","reason":"moving"`:            {State: wire.StateMoving},
		`"presence":"ON","hr_bpm":null,"method":"auto","reason":"settling"`:          {State: wire.StateSettling, Track: 1},
		`"presence":null,"hr_bpm":null,"method":"auto","reason":"settling"`:          {State: wire.StateSettling},
		`"presence":null,"hr_bpm":null,"method":"auto","reason":"no_radar"`:          {State: wire.StateFault, Reason: wire.ReasonNoRadar, Track: 1},
		`"alarm":"OFF","alarm_severity":"none","alarm_kinds":[],"alarm_text":"none"`: {State: wire.StateAbsent},
	} {
		if got, err := json.Marshal(newState(wire.OriginLive, reading, nil)); err != nil || !strings.Contains(string(got), want) {
			t.Errorf("got %s, error %v; want %s", got, err, want)
		}
	}
}

func TestAlarmsShowTheGravestAndFitAState(t *testing.T) {
	alarms := map[rules.Kind]rules.Severity{rules.BreathingPause: rules.Critical, rules.SensorFault: rules.Warning}
	s := newState(wire.OriginLive, wire.Reading{}, alarms)
	if s.Alarm != on || s.AlarmSeverity != "critical" || len(s.AlarmKinds) != 2 || s.AlarmText != rules.BreathingPause.Title()+"; "+rules.SensorFault.Title() {
		t.Errorf("got %+v", s)
	}
	for i := range 40 {
		alarms[rules.Kind(fmt.Sprint("a_kind_of_our_own_", i))] = rules.Info
	}
	if text := newState(wire.OriginLive, wire.Reading{}, alarms).AlarmText; len(text) != maxStateRunes {
		t.Errorf("got %d characters", len(text))
	}
}

func TestEveryEntityExpiresReadsAMemberAndKeepsItsID(t *testing.T) {
	var members map[string]any
	if text, err := json.Marshal(state{}); err != nil || json.Unmarshal(text, &members) != nil {
		t.Fatal(err)
	}
	for origin, want := range map[wire.Origin][2]string{
		wire.OriginLive: {"farpulse_a1_", `Bed "1"`}, wire.OriginReplay: {"farpulse_a1_replay_", `Bed "1" (replay)`},
	} {
		var config struct {
			Device     struct{ Name string }
			Components map[string]entity
		}
		if err := json.Unmarshal(Device{ID: "a1", Name: `Bed "1"`, Origin: origin}.config(), &config); err != nil || config.Device.Name != want[1] {
			t.Fatalf("got %+v, error %v", config, err)
		}
		for _, key := range strings.Fields("hr_bpm rr_per_min pause_s presence state reason alarm alarm_severity alarm_text") {
			e := config.Components[key]
			if _, sent := members[key]; !sent || e.UniqueID != want[0]+key || e.ExpireAfterS != 10 || e.ValueTemplate != "{{ value_json."+key+" }}" {
				t.Errorf("%s is %+v", key, e)
			}
		}
	}
}

func TestTheIDStaysAndADamagedOneIsRefused(t *testing.T) {
	dir := t.TempDir()
	first, err := LoadID(dir)
	again, _ := LoadID(dir)
	if other, _ := LoadID(t.TempDir()); err != nil || again != first || other == first {
		t.Errorf("got %q, then %q, and %q elsewhere; error %v", first, again, other, err)
	}
	if err := os.WriteFile(filepath.Join(dir, idFile), []byte("a/#"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := LoadID(dir); err == nil || !strings.Contains(err.Error(), "mend it") {
		t.Errorf("got %v", err)
	}
}

func TestParseURL(t *testing.T) {
	for text, want := range map[string]string{
		"mqtt://broker.test": "mqtt://broker.test:1883 false <nil>", "mqtts://[::1]/": "mqtts://[::1]:8883 true <nil>",
		"tcp://broker.test:99": "tcp://broker.test:99 false <nil>", "broker.test:1883": "is not like", "http://broker.test:8123": "web page",
		"mqtt://broker.test:0": "is not like", "mqtt://broker.test:70000": "is not like", "mqtt://me:se/cret@broker.test": "FARPULSE_HA_PASSWORD",
	} {
		address, encrypted, err := ParseURL(text)
		if got := fmt.Sprint(address, " ", encrypted, " ", err); !strings.Contains(got, want) || strings.Contains(got, "cret") {
			t.Errorf("%s gives %s", text, got)
		}
	}
}
