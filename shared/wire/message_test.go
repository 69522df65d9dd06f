package wire_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

func TestDataValidation(t *testing.T) {
	for want, spoil := range map[string]func(*wire.Data, *wire.Reading, *wire.Phase){
		"device is missing":       func(d *wire.Data, _ *wire.Reading, _ *wire.Phase) { d.Device = "" },
		`device "a/+"`:            func(d *wire.Data, _ *wire.Reading, _ *wire.Phase) { d.Device = "a/+" },
		"at most 64":              func(d *wire.Data, _ *wire.Reading, _ *wire.Phase) { d.Boot = strings.Repeat("b", 65) },
		"seq is missing":          func(d *wire.Data, _ *wire.Reading, _ *wire.Phase) { d.Seq = 0 },
		"seq is 9223372036854775": func(d *wire.Data, _ *wire.Reading, _ *wire.Phase) { d.Seq = 1 << 63 },
		`origin ""`:               func(d *wire.Data, _ *wire.Reading, _ *wire.Phase) { d.Origin = "" },
		"split the message":       func(d *wire.Data, _ *wire.Reading, _ *wire.Phase) { d.Readings = make([]wire.Reading, 601) },
		"time is missing":         func(_ *wire.Data, r *wire.Reading, _ *wire.Phase) { r.Time = time.Time{} },
		"the year 1026":           func(_ *wire.Data, r *wire.Reading, _ *wire.Phase) { r.Time = r.Time.AddDate(-1000, 0, 0) },
		"must not be negative":    func(_ *wire.Data, r *wire.Reading, _ *wire.Phase) { r.TimeS = -1 },
		`state "asleep"`:          func(_ *wire.Data, r *wire.Reading, _ *wire.Phase) { r.State = "asleep" },
		"a rate needs the state":  func(_ *wire.Data, r *wire.Reading, _ *wire.Phase) { r.State = wire.StateAbsent },
		`reason "=1+1"`:           func(_ *wire.Data, r *wire.Reading, _ *wire.Phase) { r.Reason = "=1+1" },
		`method "-x"`:             func(_ *wire.Data, r *wire.Reading, _ *wire.Phase) { r.Method = "-x" },
		"has no hr_confidence": func(_ *wire.Data, r *wire.Reading, _ *wire.Phase) {
			r.Method, r.HRConfidence = wire.MethodModule, new(0.9)
		},
		"hr_bpm is 0":              func(_ *wire.Data, r *wire.Reading, _ *wire.Phase) { r.HRBPM = new(0.0) },
		"auto_hr_bpm is 900":       func(_ *wire.Data, r *wire.Reading, _ *wire.Phase) { r.AutoHRBPM = new(900.0) },
		"hr_confidence is 97":      func(_ *wire.Data, r *wire.Reading, _ *wire.Phase) { r.HRConfidence = new(97.0) },
		"rr_per_min is NaN":        func(_ *wire.Data, r *wire.Reading, _ *wire.Phase) { r.RRPerMin = new(math.NaN()) },
		"pause_s is -1":            func(_ *wire.Data, r *wire.Reading, _ *wire.Phase) { r.PauseS = new(-1.0) },
		"phase 0: time lies in":    func(_ *wire.Data, _ *wire.Reading, p *wire.Phase) { p.Time = p.Time.AddDate(500, 0, 0) },
		"phase 0: time_s is -1":    func(_ *wire.Data, _ *wire.Reading, p *wire.Phase) { p.TimeS = -1 },
		"phase 0: track":           func(_ *wire.Data, _ *wire.Reading, p *wire.Phase) { p.Track = -1 },
		"rate_hz is 501":           func(_ *wire.Data, _ *wire.Reading, p *wire.Phase) { p.RateHz = 501 },
		"carrier_ghz is -60":       func(_ *wire.Data, _ *wire.Reading, p *wire.Phase) { p.CarrierGHz = -60 },
		"has 0 samples":            func(_ *wire.Data, _ *wire.Reading, p *wire.Phase) { p.DisplacementMM = nil },
		"amplitude_db has 1":       func(_ *wire.Data, _ *wire.Reading, p *wire.Phase) { p.AmplitudeDB = wire.Samples{1} },
		"a bin change at sample 3": func(_ *wire.Data, _ *wire.Reading, p *wire.Phase) { p.BinChanges = []wire.BinChange{{Index: 3}} },
	} {
		data := testData()
		spoil(&data, &data.Readings[0], &data.Phase[0])
		_, err := wire.Encode(data)
		wantFault(t, err, want)
	}
}

func TestAckAndSettings(t *testing.T) {
	for want, message := range map[string]wire.Message{
		`{"v":1,"device":"room1","boot":"b1","stored":[1,2],"rejected":[{"seq":3,"reason":"why"}]}`: wire.Ack{
			Version: 1, Device: "room1", Boot: "b1", Stored: []uint64{1, 2}, Rejected: []wire.Rejection{{Seq: 3, Reason: "why"}},
		},
		`{"v":1,"device":"room1","revision":2,"method":"fft"}`: wire.Settings{Version: 1, Device: "room1", Revision: 2, Method: wire.MethodFFT},
	} {
		if got, err := wire.Encode(message); err != nil || string(got) != want {
			t.Errorf("got %s, error %v; want %s", got, err, want)
		}
	}
	wantFault(t, wire.Ack{Version: 1, Device: "room1"}.Validate(), "boot is missing")
	wantFault(t, wire.Ack{Version: 1, Device: "room1", Boot: "b1", Stored: make([]uint64, 4097)}.Validate(), "split")
	wantFault(t, wire.Settings{Version: 1, Device: "room1", Method: "guess"}.Validate(), `"guess" is not one of`)
	wantFault(t, wire.Settings{Version: 1, Device: "room1", Method: wire.MethodModule}.Validate(), `"module" is not one of`)
}

func TestRulesJudgeAutoWhateverIsShown(t *testing.T) {
	shown, auto := new(60.0), new(140.0)
	for want, reading := range map[*float64]wire.Reading{
		shown: {Method: wire.MethodAuto, HRBPM: shown},
		auto:  {Method: wire.MethodFFT, HRBPM: shown, AutoHRBPM: auto},
		nil:   {Method: wire.MethodFFT, HRBPM: shown},
	} {
		if reading.AlertHRBPM() != want {
			t.Errorf("%+v gives the wrong rate", reading)
		}
	}
}

func TestCSV(t *testing.T) {
	if got := strings.Join(wire.CSVColumns(), ","); got != "time_s,state,hr_bpm,hr_confidence,rr_per_min,pause_s,range_m,track,reason,method" {
		t.Errorf("columns %s", got)
	}
	for want, reading := range map[string]wire.Reading{
		"7,still,61.5,0.97,14.2,0,0.85,1,,auto": testData().Readings[0],
		"8,fault,,,,,,,no_frames,":              {TimeS: 8, State: wire.StateFault, Reason: wire.ReasonNoFrames},
		"9,moving,,,,0,,,,":                     {TimeS: 9, State: wire.StateMoving, PauseS: new(math.Copysign(0, -1))},
	} {
		if got := strings.Join(reading.CSVCells(), ","); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestTopics(t *testing.T) {
	got := strings.Join([]string{wire.DataTopic("d"), wire.AckTopic("d"), wire.SettingsTopic("d"), wire.AllDataTopics}, " ")
	if got != "farpulse/v1/d/data farpulse/v1/d/ack farpulse/v1/d/settings farpulse/v1/+/data" {
		t.Errorf("topics %s", got)
	}
	for topic, want := range map[string]string{
		"farpulse/v1/room1/data": "room1", "farpulse/v1/room1/ack": "", "farpulse/v1//data": "", "farpulse/v1/a/b/data": "", "room1": "",
	} {
		if device, ok := wire.DeviceOfDataTopic(topic); device != want || ok != (want != "") {
			t.Errorf("%s gives %q, %v", topic, device, ok)
		}
	}
}
