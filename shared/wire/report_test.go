package wire_test

import (
	"bytes"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

func testReports() (*wire.Health, *wire.Signal) {
	at := time.Date(2026, 3, 1, 22, 15, 7, 0, time.UTC)
	return &wire.Health{
			Version: "1.2.0", Radar: "a radar", UptimeS: 60, BacklogMessages: 1, BacklogBytes: 565, FrameRateHz: new(20.0),
			Errors: []wire.HealthError{{Time: at, Text: "unplugged"}},
		}, &wire.Signal{
			Time: at, Profile: &wire.RangeProfile{FirstM: 0.2, StepM: 0.05, EchoDB: []float64{3, 40}, MotionDB: []float64{0, 31}},
			RangeM: new(0.25), Advice: "Good.", Methods: []wire.MethodRate{{Method: wire.MethodFFT, HRBPM: new(61.0)}},
		}
}

func encoded(t *testing.T, data wire.Data) []byte {
	t.Helper()
	payload, err := wire.Encode(data)
	if err != nil {
		t.Fatal(err)
	}
	return payload
}

func TestAttachedReportsArrive(t *testing.T) {
	want := testData()
	want.Health, want.Signal = testReports()
	payload, err := wire.Attach(encoded(t, testData()), want.Health, want.Signal)
	if err != nil || !bytes.Equal(payload, encoded(t, want)) {
		t.Fatalf("got %s, error %v", payload, err)
	}
	if got, err := wire.Decode[wire.Data](payload); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, error %v", got, err)
	}
}

func TestReportValidation(t *testing.T) {
	for want, spoil := range map[string]func(*wire.Health, *wire.Signal){
		"health: radar":           func(h *wire.Health, _ *wire.Signal) { h.Radar = strings.Repeat("r", 401) },
		"must be one line":        func(h *wire.Health, _ *wire.Signal) { h.Errors[0].Text = "a\nb" },
		"errors has 9":            func(h *wire.Health, _ *wire.Signal) { h.Errors = make([]wire.HealthError, 9) },
		"backlog_bytes is -1":     func(h *wire.Health, _ *wire.Signal) { h.BacklogBytes = -1 },
		"lost_percent is 101":     func(h *wire.Health, _ *wire.Signal) { h.FramesLostPercent = new(101.0) },
		"signal: time is missing": func(_ *wire.Health, s *wire.Signal) { s.Time = time.Time{} },
		"echo_db has 257":         func(_ *wire.Health, s *wire.Signal) { s.Profile.EchoDB = make([]float64, 257) },
		"echo_db is -Inf":         func(_ *wire.Health, s *wire.Signal) { s.Profile.EchoDB[1] = math.Inf(-1) },
		"motion_db has 1":         func(_ *wire.Health, s *wire.Signal) { s.Profile.MotionDB = []float64{1} },
		"step_m is 0":             func(_ *wire.Health, s *wire.Signal) { s.Profile.StepM = 0 },
		"hr_bpm is 0":             func(_ *wire.Health, s *wire.Signal) { s.Methods[0].HRBPM = new(0.0) },
		"methods has 17":          func(_ *wire.Health, s *wire.Signal) { s.Methods = make([]wire.MethodRate, 17) },
	} {
		health, signal := testReports()
		spoil(health, signal)
		payload, err := wire.Attach(encoded(t, testData()), health, signal)
		wantFault(t, err, want)
		got, err := wire.Decode[wire.Data](payload)
		if err != nil || got.ReportFault != nil || (got.Health == nil) == (got.Signal == nil) {
			t.Errorf("%s: the good report must go alone, got %s, error %v", want, payload, err)
		}
	}
}

func TestABadReportCostsNoReading(t *testing.T) {
	body := strings.TrimSuffix(string(encoded(t, testData())), "}")
	for _, member := range []string{
		`"health":7`, `"health":{"uptime_s":"long"}`, `"health":{"uptime_s":-1}`, `"health":{"errors":[{"time":"noon"}]}`,
		`"health":{"radar":"` + strings.Repeat("r", 100_000) + `"}`, `"signal":[]`, `"signal":{}`, `"signal":{"range_m":1e999}`,
	} {
		got, err := wire.Decode[wire.Data]([]byte(body + "," + member + "}"))
		fault := got.ReportFault
		if got.ReportFault = nil; err != nil || fault == nil || !reflect.DeepEqual(got, testData()) {
			t.Errorf("%.40s gives %+v, fault %v, error %v", member, got, fault, err)
		}
	}
}

func TestAReportThatDoesNotFitIsLeftOff(t *testing.T) {
	full := []byte(`{"pad":"` + strings.Repeat("x", wire.MaxMessageBytes-100) + `"}`)
	health, _ := testReports()
	got, err := wire.Attach(full, health, nil)
	if wantFault(t, err, "over the limit"); !bytes.Equal(got, full) {
		t.Error("the payload has changed")
	}
}

func TestFitText(t *testing.T) {
	for text, want := range map[string]string{
		" a\n\tb\x00c\xff ":      "a b c?",
		strings.Repeat("é", 300): strings.Repeat("é", 198) + "…",
	} {
		if got := wire.FitText(text); got != want || (wire.Health{Radar: got}).Validate() != nil {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestSignalForIsBounded(t *testing.T) {
	for seconds, want := range map[int]time.Duration{-1: 0, 90: 90 * time.Second, math.MaxInt: 10 * time.Minute} {
		if got := (wire.Settings{SignalForS: seconds}).SignalFor(); got != want {
			t.Errorf("%d gives %v", seconds, got)
		}
	}
}
