package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/farpulse/farpulse/edge/internal/uplink/standin"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

const beTheCommand = "FARPULSE_TEST_AS_COMMAND"

// TestMain lets the test binary stand in for the command, for tests that need a process.
func TestMain(m *testing.M) {
	if os.Getenv(beTheCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

func startProcess(t *testing.T, env string, args ...string) *testkit.Process {
	command := exec.Command(os.Args[0], args...)
	command.Env = append(os.Environ(), beTheCommand+"=1", env)
	return testkit.Start(t, command)
}

func call(t *testing.T, args ...string) (status int, stdout, stderr string) {
	ctx, cancel := context.WithTimeout(t.Context(), testkit.Patience)
	defer cancel()
	var out, errOut standin.Log
	return execute(ctx, args, console{&out, &errOut}), out.String(), errOut.String()
}

func succeed(t *testing.T, args ...string) string {
	t.Helper()
	status, stdout, stderr := call(t, args...)
	if status != 0 {
		t.Fatalf("%v ended with %d: %s", args, status, stderr)
	}
	return stdout
}

func lines(text string) []string { return strings.Split(strings.TrimSuffix(text, "\n"), "\n") }

// chestCSV is a chest at 20 Hz, breathing 15 and beating 72 times a minute.
func chestCSV(seconds float64) string {
	var text strings.Builder
	text.WriteString("time_s,displacement_mm\n")
	for i := 0.0; i <= 20*seconds; i++ {
		turns := 2 * math.Pi * i / 20
		fmt.Fprintf(&text, "%.2f,%.5f\n", i/20, 2*math.Sin(0.25*turns)+0.15*math.Sin(1.2*turns)+0.05*math.Sin(2.4*turns)+0.003*math.Sin(i*i))
	}
	return text.String()
}

func write(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "chest.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func csvRows(messages []wire.Data) string {
	text := strings.Join(wire.CSVColumns(), ",") + "\n"
	for _, data := range messages {
		text += strings.Join(data.Readings[0].CSVCells(), ",") + "\n"
	}
	return text
}

func TestVersion(t *testing.T) {
	if process := startProcess(t, "", "--version"); process.Wait() != 0 || process.Output() != "dev\n" {
		t.Errorf("it printed %q", process.Output())
	}
}

func TestRowsUseNoLaterSampleAndFlagsStandAnywhere(t *testing.T) {
	whole := succeed(t, "analyze", write(t, chestCSV(40.5)), "--csv", "--method", "fft")
	cut := succeed(t, "analyze", "--method=fft", "--csv", write(t, chestCSV(33)))
	if len(lines(whole)) != 41 || len(lines(cut)) != 34 || !strings.HasPrefix(whole, cut) {
		t.Errorf("whole:\n%s\ncut:\n%s", whole, cut)
	}
}

func TestWireHoldsTheSameReadingsAndAllThePhase(t *testing.T) {
	path := write(t, chestCSV(30))
	var messages []wire.Data
	samples := 0
	for _, line := range lines(succeed(t, "analyze", path, "--wire")) {
		data, err := wire.Decode[wire.Data]([]byte(line))
		if err != nil || data.Origin != wire.OriginReplay || int(data.Seq) != len(messages)+1 {
			t.Fatalf("%s: %v", line, err)
		}
		messages = append(messages, data)
		for _, piece := range data.Phase {
			samples += len(piece.DisplacementMM)
		}
	}
	if want := succeed(t, "analyze", path, "--csv"); csvRows(messages) != want || samples < 29*20 || samples > 30*20+1 {
		t.Errorf("%d samples of phase, and the readings\n%s\nwant\n%s", samples, csvRows(messages), want)
	}
}

func TestSummary(t *testing.T) {
	text := succeed(t, "analyze", write(t, chestCSV(60)), "--method", "fft")
	for _, want := range []string{"displacement at 20 Hz; method fft", "1 min 0 s", "median 72 bpm", "median 15.0 a minute"} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in\n%s", want, text)
		}
	}
}

func TestASimulationIsLabelled(t *testing.T) {
	args := []string{"analyze", "--simulate", "seated", "--seconds", "2"}
	summary, messages := succeed(t, args...), succeed(t, append(args, "--wire")...)
	_, rows, note := call(t, append(args, "--csv")...)
	if !strings.HasPrefix(summary, "Simulated") || !strings.HasPrefix(note, "Simulated") || len(lines(rows)) != 3 ||
		strings.Count(messages, `"origin":"simulated"`) != 2 {
		t.Error(summary, note, rows, messages)
	}
}

func TestAllTracksAddsTheOthers(t *testing.T) {
	args := []string{"analyze", "--simulate", "two-people", "--seconds", "40", "--csv"}
	subject, all := lines(succeed(t, args...)), lines(succeed(t, append(args, "--all-tracks")...))
	if last := len(all) - 1; len(subject) != 41 || all[last-1] != subject[40] || !strings.HasPrefix(all[last], "40,") {
		t.Errorf("the subject ends with %q, and all tracks with %q", subject[len(subject)-1], all[last-1:])
	}
}

func TestInspect(t *testing.T) {
	var got inspection
	if err := json.Unmarshal([]byte(succeed(t, "inspect", "--json", write(t, chestCSV(2)+"2.05,NaN\n2.50,1\n"))), &got); err != nil {
		t.Fatal(err)
	}
	want := inspection{
		Format: "csv", Layout: "columns time_s, displacement_mm", Kind: "displacement",
		Frames: 42, SkippedFrames: 1, DurationS: new(2.5), LongestGapS: new(0.5), RateHz: 20,
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestTheRowsBeforeAFaultArePrinted(t *testing.T) {
	status, stdout, stderr := call(t, "analyze", "--csv", write(t, chestCSV(5)+"5.05,1.2"))
	if status != exitFault || len(lines(stdout)) != 6 || !strings.Contains(stderr, "line 103: the file is cut off") {
		t.Errorf("status %d\n%s\n%s", status, stdout, stderr)
	}
}

func TestBadInputGetsOneLine(t *testing.T) {
	good, data := write(t, chestCSV(2)), filepath.Join(t.TempDir(), "data")
	code := standin.Enrolment(testkit.FreeAddr(t), "room1").Code()
	run := func(more ...string) []string {
		return append([]string{"run", "--enrol", code, "--data", data}, more...)
	}
	for want, args := range map[string][]string{
		`did you mean "analyze"`:        {"analyse"},
		"give either a FILE":            {"analyze"},
		"unknown flag --cvs":            {"analyze", good, "--cvs"},
		"can't be used together":        {"analyze", good, "--csv", "--wire"},
		`--method must be one of`:       {"analyze", good, "--method", "magic"},
		`--filter must be one of`:       {"analyze", good, "--filter", "coffee"},
		"--rate: expected a number":     {"analyze", good, "--rate", "0"},
		"--carrier-ghz: expected":       {"analyze", good, "--carrier-ghz", "-60"},
		"such as 0.4:1.5":               {"analyze", good, "--zone", "2:1"},
		"--zone needs a radar":          {"analyze", good, "--zone", "1:2"},
		"--seed is for --simulate":      {"analyze", good, "--seed", "1"},
		"does not use --radar-cfg":      {"inspect", good, "--radar-cfg", "bed.cfg"},
		"no such file":                  {"analyze", good + ".gone", "--csv"},
		"shorter than one second":       {"analyze", write(t, chestCSV(0.5)), "--csv"},
		"add --seconds":                 {"analyze", "--simulate", "seated"},
		"sleeping":                      {"analyze", "--simulate", "dancing", "--seconds", "1"},
		"describes its own radar":       {"analyze", "--simulate", "seated", "--rate", "20"},
		"holds no spool":                {"spool", "--data", data},
		"give either --replay FILE":     run(),
		"--speed: expected":             run("--replay", good, "--speed", "fast"),
		"--spool-mb is 0":               run("--replay", good, "--spool-mb", "0"),
		"line 43: time runs backwards":  run("--replay", write(t, chestCSV(2)+"1.00,0\n")),
		"need --home-assistant":         run("--replay", good, "--ha-name", "Bed"),
		"not Home Assistant's web page": run("--replay", good, "--home-assistant", "http://127.0.0.1:1"),
		"would not be encrypted":        run("--replay", good, "--home-assistant", "mqtt://127.0.0.1:1", "--ha-ca", good),
		"holds no certificate":          run("--replay", good, "--home-assistant", "mqtts://127.0.0.1:1", "--ha-ca", good),
		"--ha-prefix is":                run("--replay", good, "--home-assistant", "mqtt://127.0.0.1:1", "--ha-prefix", "a/#"),
		"give a free HOST:PORT":         run("--replay", good, "--metrics", "9100"),
		"has not been enrolled":         {"run", "--data", data, "--replay", good},
		"cut off or mistyped":           {"run", "--enrol", code[:40], "--data", data, "--replay", good},
		"not like tcp://HOST:PORT":      {"run", "--enrol", standin.Enrolment("127.0.0.1", "room1").Code(), "--data", data, "--replay", good},
		"cannot keep a spool":           {"run", "--enrol", code, "--data", good, "--replay", good},
	} {
		if status, stdout, stderr := call(t, args...); status == 0 || stdout != "" || len(lines(stderr)) != 1 || !strings.Contains(stderr, want) {
			t.Errorf("%v: status %d, output %q, message %q; want %q", args, status, stdout, stderr, want)
		}
	}
	if _, err := os.Stat(data); err == nil {
		t.Error("a run that could not start has made its data directory")
	}
}

func TestProgressAppearsOnlyWhenWorkTakesLong(t *testing.T) {
	var log strings.Builder
	start := time.Unix(0, 0)
	meter := newProgress(console{err: &log}, false, start)
	for second := range int64(15) {
		meter.update(start.Add(time.Duration(second)*time.Second), float64(second)/20, 600*second)
	}
	if want := "analysed 20m0s (10 %)\nanalysed 2h0m0s (60 %)\n"; log.String() != want {
		t.Errorf("got %q", log.String())
	}
}
