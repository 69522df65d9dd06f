package demo

import (
	"io"
	"log"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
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
	response, err := http.Post(hook.url, "application/json", strings.NewReader(`{"kind":"heart_rate_high"}`))
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK || !strings.Contains(printed.String(), `"kind": "heart_rate_high"`) {
		t.Errorf("it answered %s and printed %q", response.Status, printed.String())
	}
}
