package e2e

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/testkit"
)

func capture(t *testing.T, name string) string {
	t.Helper()
	return testkit.SharedPath(t, "devices/captures/"+name)
}

// edgePrints gives the output of a command that must succeed, and what it said on the side.
func edgePrints(t *testing.T, args ...string) (output []byte, remarks string) {
	t.Helper()
	var stderr strings.Builder
	cmd := command(edgeProgram, args...)
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v: %s", args, err, stderr.String())
	}
	return output, stderr.String()
}

func analyzeCapture(t *testing.T, name string, flags ...string) []row {
	t.Helper()
	output, _ := edgePrints(t, append([]string{"analyze", capture(t, name), "--csv"}, flags...)...)
	return parseRows(t, output)
}

// valuesOf gives the filled cells of a column.
func valuesOf(t *testing.T, rows []row, column string) (values []float64) {
	t.Helper()
	for _, r := range rows {
		if r[column] != "" {
			value, err := strconv.ParseFloat(r[column], 64)
			must(t, err)
			values = append(values, value)
		}
	}
	return values
}

func wantMedianOf(t *testing.T, rows []row, column string, want, tolerance float64) {
	t.Helper()
	if values := slices.Sorted(slices.Values(valuesOf(t, rows, column))); len(values) == 0 || math.Abs(values[len(values)/2]-want) > tolerance {
		t.Errorf("%s is %v; want a median of %g ± %g", column, values, want, tolerance)
	}
}

func TestInspectCountsTheFramesOfEveryCapture(t *testing.T) {
	t.Parallel()
	// Fields that a case leaves out are not looked at.
	for name, want := range map[string]string{
		"mr60bha1-old-firmware.hex":           `{"format": "seeed-mr60bha1", "frames": 472, "skipped_bytes": 0, "damaged_frames": 0}`,
		"mr60bha1-r60a-new-firmware.bin":      `{"format": "seeed-mr60bha1", "frames": 86, "skipped_bytes": 0, "damaged_frames": 0}`,
		"mr60bha1-r60a-timed.csv":             `{"format": "seeed-mr60bha1", "frames": 65, "duration_s": 19.794}`,
		"mr60bha2-esphome-log-zeros.hex":      `{"format": "seeed-mr60bha2", "frames": 24, "damaged_frames": 0}`,
		"mr60bha2-ld6002-tracking.hex":        `{"format": "seeed-mr60bha2", "frames": 37, "skipped_bytes": 0}`,
		"mr60bha2-phases-with-text.hex":       `{"format": "seeed-mr60bha2", "frames": 12, "skipped_bytes": 110, "lost_frames": 0}`,
		"ti-dca1000-commands.pcap":            `{"format": "dca1000-pcap", "frames": 0, "kind": "no-phase"}`,
		"ti-dca1000-demo.bin":                 `{"format": "dca1000-raw", "frames": 400, "rate_hz": 20, "antennas": 4, "samples": 100}`,
		"ti-dca1000-one-frame.pcap":           `{"format": "dca1000-pcap", "kind": "fmcw"}`,
		"ti-oob-xwr1843.bin":                  `{"format": "ti-no-phase", "frames": 3}`,
		"ti-oob-xwr6843-heatmap.bin":          `{"format": "ti-no-phase", "frames": 39, "skipped_bytes": 15168, "damaged_frames": 1}`,
		"ti-oob-xwr6843.bin":                  `{"format": "ti-no-phase", "frames": 101, "lost_frames": 0}`,
		"ti-oob-xwrl6432.bin":                 `{"format": "ti-no-phase", "frames": 100}`,
		"ti-tracker-xwr6843.bin":              `{"format": "ti-no-phase", "frames": 100}`,
		"ti-vitals-xwr1443.bin":               `{"format": "ti-vital-signs", "frames": 474, "repeated_frames": 473}`,
		"ti-vitals-xwr1642.bin":               `{"format": "ti-vital-signs", "frames": 248, "lost_frames": 0, "samples": 19, "rate_hz": 20}`,
		"ti-vitals-xwr68xx-short-records.bin": `{"format": "ti-vital-signs", "frames": 3092, "damaged_frames": 4, "lost_frames": 50, "samples": 18}`,
		"xethru-baseband-iq-2017.dat":         `{"format": "xethru-baseband", "frames": 514, "lost_frames": 0, "samples": 54, "rate_hz": 17}`,
		"xethru-baseband-iq-2017.meta.dat":    `{"format": "xethru-meta", "frames": 514, "duration_s": 30.043}`,
		"xethru-baseband-iq-2018.dat":         `{"format": "xethru-baseband", "frames": 2920, "lost_frames": 0, "samples": 26}`,
		"xethru-two-people-radar_sig.mat":     `{"format": "mat", "frames": 1000, "samples": 179}`,
	} {
		output, _ := edgePrints(t, "inspect", capture(t, name), "--json")
		got := decode[map[string]any](t, output)
		var fields map[string]any
		must(t, json.Unmarshal([]byte(want), &fields))
		for field, value := range fields {
			if got[field] != value {
				t.Errorf("%s: %s is %v, want %v", name, field, got[field], value)
			}
		}
	}
}

// Neither capture came with its .cfg, so each gets one of its shape: 4 receivers and 256 samples.
func TestACaptureOfOneFrameIsCountedByItsShape(t *testing.T) {
	t.Parallel()
	const shape = "channelCfg 15 1 0\nadcCfg 2 1\nprofileCfg 0 60.5 20 5 62 0 0 55 1 256 5100 0 0 32\nchirpCfg 0 0 0 0 0 0 0 1\nframeCfg 0 0 %d 0 80 1 0\n"
	for name, c := range map[string]struct {
		chirps int
		order  string
	}{"ti-dca1000-mimo.bin": {192, "I first"}, "ti-dca1000-one-frame.pcap": {4, "Q first"}} {
		output, _ := edgePrints(t, "inspect", capture(t, name), "--json", "--radar-cfg", writeFile(t, "shape.cfg", fmt.Appendf(nil, shape, c.chirps)))
		if got := decode[map[string]any](t, output); got["frames"] != 1.0 || got["damaged_frames"] != 0.0 || !strings.Contains(fmt.Sprint(got["layout"]), c.order) {
			t.Errorf("%s: %s", name, output)
		}
	}
}

func TestACaptureThatCannotBeMeasuredSaysWhy(t *testing.T) {
	t.Parallel()
	for name, words := range map[string][]string{
		"ti-oob-xwr1843.bin":               {"no phase", "firmware", "azimuth map"},
		"ti-oob-xwr6843.bin":               {"no phase", "firmware", "azimuth map"},
		"ti-oob-xwr6843-heatmap.bin":       {"no phase", "firmware", "azimuth map"},
		"ti-oob-xwrl6432.bin":              {"no phase", "vital-signs lab"},
		"ti-tracker-xwr6843.bin":           {"no phase", "vital-signs lab"},
		"ti-dca1000-commands.pcap":         {"no phase", "4098"},
		"ti-dca1000-one-frame.pcap":        {"--radar-cfg"},
		"ti-dca1000-mimo.bin":              {"--radar-cfg", "baud rate"},
		"ti-vitals-xwr1642.cfg":            {".cfg, not a recording"},
		"ti-tlv1040-xwr6843aop.cfg":        {".cfg, not a recording"},
		"ti-tlv1040-decoded.csv":           {"holds no phase", "flash the out-of-box demo"},
		"xethru-baseband-iq-2017.meta.dat": {"only the index"},
		"xethru-two-people-radar_sig.mat":  {"--rate", "--carrier-ghz", "--bin-m"},
		"mr60bha2-phases-with-text.hex":    {"shorter than one second"},
	} {
		t.Run(name, func(t *testing.T) {
			wantOneError(t, testkit.Start(t, command(edgeProgram, "analyze", capture(t, name))), words...)
		})
	}
}

func TestRawSamplesGiveThePersonAndTheirBreathing(t *testing.T) {
	t.Parallel()
	rows := analyzeCapture(t, "ti-dca1000-demo.bin", "--radar-cfg", capture(t, "ti-dca1000-demo.cfg"))
	wantMedianOf(t, rows, "range_m", 0.7, 0.05)
	wantMedianOf(t, rows, "rr_per_min", 15.3, 1)
}

func TestTwoPeopleGiveTwoTracksAndTheAntennaNone(t *testing.T) {
	t.Parallel()
	tracks := map[string][]row{}
	for _, r := range analyzeCapture(t, "xethru-two-people-radar_sig.mat", "--all-tracks", "--rate", "17", "--carrier-ghz", "7.29", "--bin-m", "0.0514") {
		if r["track"] != "" {
			tracks[r["track"]] = append(tracks[r["track"]], r)
		}
	}
	if numbers := slices.Sorted(maps.Keys(tracks)); !slices.Equal(numbers, []string{"1", "2"}) {
		t.Fatalf("the tracks are %v", numbers)
	}
	wantMedianOf(t, tracks["1"], "range_m", 2.06, 0.1)
	wantMedianOf(t, tracks["1"], "rr_per_min", 14.1, 1)
	wantMedianOf(t, tracks["2"], "range_m", 2.7, 0.15)
}

func TestLogsWithPhaseAreReadByFarpulse(t *testing.T) {
	t.Parallel()
	rows := analyzeCapture(t, "xethru-baseband-iq-2018.dat", "--seconds", "100")
	wantMedianOf(t, rows, "range_m", 0.95, 0.11)
	for name, seconds := range map[string]int{"ti-vitals-xwr1642.bin": 12, "ti-vitals-xwr68xx-short-records.bin": 30, "xethru-baseband-iq-2017.dat": 30} {
		output, remarks := edgePrints(t, "analyze", capture(t, name), "--csv", "--seconds", "30")
		rows := parseRows(t, output)
		if len(rows) != seconds || !strings.Contains(remarks, ": note: ") || slices.ContainsFunc(rows, func(r row) bool { return r["method"] != "auto" || r["state"] == "fault" }) {
			t.Errorf("%s: %s\n%s", name, remarks, output)
		}
	}
	// It keeps one frame in ten.
	rows = analyzeCapture(t, "ti-vitals-xwr1443.bin")
	if rates := append(valuesOf(t, rows, "hr_bpm"), valuesOf(t, rows, "rr_per_min")...); len(rates) > 0 || rows[100]["reason"] != "frames_lost" {
		t.Errorf("a log of too few frames gives the rates %v, and %v", rates, rows[100])
	}
}

func TestAModulesOwnRatesPassOnMarked(t *testing.T) {
	t.Parallel()
	// Each span is the lowest and the highest value that the module sent.
	for name, spans := range map[string]map[string][]float64{
		"mr60bha1-old-firmware.hex":      {"hr_bpm": {60, 80}, "rr_per_min": {12, 17}, "range_m": {0.06, 0.66}},
		"mr60bha1-r60a-new-firmware.bin": {"hr_bpm": {68, 73}, "rr_per_min": {21, 22}, "range_m": {0.59, 0.59}},
		"mr60bha1-r60a-timed.csv":        {"hr_bpm": {71, 79}, "rr_per_min": {14, 19}, "range_m": {0.59, 0.59}},
		"mr60bha2-ld6002-tracking.hex":   {"hr_bpm": {68, 68}, "rr_per_min": {24, 24}, "range_m": {0.29, 0.29}},
		"mr60bha2-esphome-log-zeros.hex": {},
	} {
		rows := analyzeCapture(t, name)
		if slices.ContainsFunc(rows, func(r row) bool { return r["method"] != "module" || r["state"] == "fault" }) {
			t.Errorf("%s: %v", name, rows)
		}
		for _, column := range []string{"hr_bpm", "rr_per_min", "range_m", "hr_confidence", "pause_s"} {
			var span []float64
			if values := valuesOf(t, rows, column); len(values) > 0 {
				span = []float64{slices.Min(values), slices.Max(values)}
			}
			if !slices.Equal(span, spans[column]) {
				t.Errorf("%s: %s spans %v, want %v", name, column, span, spans[column])
			}
		}
	}
}

func TestAModulesLogReachesTheCloudMarked(t *testing.T) {
	t.Parallel()
	log := capture(t, "mr60bha1-old-firmware.hex")
	d := startCloud(t, builtIn).addDevice()
	wantSuccess(t, d.run("--replay", log, "--speed", "max"))
	wantRowsOf(t, log, d.rows())
}

func TestALogIsReadFromStandardInput(t *testing.T) {
	t.Parallel()
	log, err := os.ReadFile(capture(t, "mr60bha1-old-firmware.hex"))
	must(t, err)
	cmd := command(edgeProgram, "analyze", "-")
	cmd.Stdin = strings.NewReader(string(log))
	summary, err := cmd.Output()
	if want := "(60 to 80), the module's own estimate"; err != nil || !strings.Contains(string(summary), want) {
		t.Errorf("%q is not in\n%s\n%v", want, summary, err)
	}
}
