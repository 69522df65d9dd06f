package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
)

func TestEvaluateCommand(t *testing.T) {
	readings := "time_s,hr_bpm\n"
	for second := 1; second <= 60; second++ {
		readings += fmt.Sprintf("%d,62\n", second)
	}
	folder := t.TempDir()
	reference, report := filepath.Join(folder, "rr.txt"), filepath.Join(folder, "report.html")
	intervals := strings.Repeat("1000\n", 70)
	if err := os.WriteFile(reference, []byte(intervals), 0o600); err != nil {
		t.Fatal(err)
	}
	run := func(out io.Writer, args ...string) error {
		var command evaluateCmd
		if _, err := kong.Must(&command).Parse(append([]string{"-", reference}, args...)); err != nil {
			return err
		}
		return command.run(strings.NewReader(readings), out)
	}

	var printed strings.Builder
	if err := run(&printed, "--report", report, "--json", "--offset=-2"); err != nil {
		t.Fatal(err)
	}
	var got struct {
		Offset struct{ Seconds float64 }
		Errors map[string]float64
	}
	if err := json.Unmarshal([]byte(printed.String()), &got); err != nil || got.Offset.Seconds != -2 || got.Errors["mae_bpm"] != 2 {
		t.Errorf("printed %s (%v)", &printed, err)
	}
	if page, _ := os.ReadFile(report); !strings.Contains(string(page), "rr.txt") || strings.Contains(string(page), folder) {
		t.Error("the report must name the reference, but not its folder")
	}

	for want, args := range map[string][]string{
		"one of the inputs": {"--report", reference},
		"not a time zone":   {"--report", report, "--zone", "Nowhere"},
		"--max-offset must": {"--report", report, "--max-offset", "0"},
	} {
		if err := run(io.Discard, args...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", args, err, want)
		}
	}
	if after, _ := os.ReadFile(reference); string(after) != intervals {
		t.Error("the reference was overwritten")
	}
}
