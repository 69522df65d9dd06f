package demo

import (
	"io"
	"log"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	_ "time/tzdata"
)

// The demo's whole life, on the real programs, is tested in the module e2e.

func writeScript(t *testing.T, path, body string) {
	t.Helper()
	if err := os.WriteFile(path, []byte("#!/bin/sh\n"+body+"\n"), 0o700); err != nil {
		t.Fatal(err)
	}
}

func TestTheEdgeIsSoughtBesideTheCloudThenOnPath(t *testing.T) {
	beside, onPath := t.TempDir(), t.TempDir()
	t.Setenv("PATH", onPath)
	cloud := filepath.Join(beside, "farpulse-cloud")
	if _, err := findEdge(cloud); err == nil || !strings.Contains(err.Error(), beside) {
		t.Errorf("with no edge, the error is %v", err)
	}
	for _, dir := range []string{onPath, beside} {
		want := filepath.Join(dir, edgeName)
		writeScript(t, want, "")
		if got, err := findEdge(cloud); got != want {
			t.Errorf("found %q, %v; want %q", got, err, want)
		}
	}
}

func TestACloudThatFailsToStartEndsTheDemoWithItsMessage(t *testing.T) {
	bin, tmp := t.TempDir(), t.TempDir()
	t.Setenv("TMPDIR", tmp)
	t.Setenv("FARPULSE_INFLUX_TOKEN", " and a leaked setting")
	cloud := filepath.Join(bin, "farpulse-cloud")
	writeScript(t, cloud, `echo a line of log; echo "farpulse-cloud: error: no room$FARPULSE_INFLUX_TOKEN" >&2; exit 1`)
	writeScript(t, filepath.Join(bin, edgeName), "")

	err := Run(t.Context(), Options{CloudProgram: cloud, Out: io.Discard})
	if err == nil || err.Error() != "the cloud stopped: no room" {
		t.Errorf("the error is %v", err)
	}
	if left, _ := os.ReadDir(tmp); len(left) > 0 {
		t.Errorf("the demo left %v", left)
	}
}

func TestTheWebhookPrintsWhatItGets(t *testing.T) {
	var printed strings.Builder
	hook, err := listenForAlerts(log.New(&printed, "", 0))
	if err != nil {
		t.Fatal(err)
	}
	defer hook.close()
	for _, event := range []string{"summary", "opened"} {
		response, err := http.Post(hook.urlFor("Nurses' station"), "application/json",
			strings.NewReader(`{"event": "`+event+`", "alert": {"severity": "critical", "device_name": "Room 3", "summary": "Too fast"}}`))
		if err != nil || response.Body.Close() != nil || response.StatusCode != http.StatusOK {
			t.Fatal(response, err)
		}
	}
	if want := "To Nurses' station: opened, critical, Room 3: Too fast\n"; printed.String() != want {
		t.Errorf("it printed %q, want %q", printed.String(), want)
	}
}

func TestBadOptionsAreRefusedBeforeAnythingStarts(t *testing.T) {
	for want, options := range map[string]Options{
		"--days is -1": {Days: -1}, "--days is 32": {Days: 32}, "--days is NaN": {Days: math.NaN()},
		"night.csv: no such file": {Recording: filepath.Join(t.TempDir(), "night.csv")},
	} {
		if err := Run(t.Context(), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}

func TestAZoneIsFoundByItsNameOrItsFile(t *testing.T) {
	for want, candidates := range map[string][]string{
		"Europe/London":    {":Europe/London"},
		"Asia/Kolkata":     {"../usr/share/zoneinfo/Asia/Kolkata", "Europe/Paris"},
		"America/New_York": {"", "America/New_York\n"},
		"UTC":              {"Local", "CET-1CEST,M3.5.0,M10.5.0/3"},
	} {
		if got := firstZone(candidates...).String(); got != want {
			t.Errorf("%q gives %s, want %s", candidates, got, want)
		}
	}
}
