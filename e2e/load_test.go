package e2e

import (
	"flag"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/testkit"
)

var loadFlags = flag.String("load", "", "run TestLoad, with these flags for 'farpulse-cloud load'")

type loadReport struct {
	Readings struct{ Sent, Stored int }
	Alerts   struct{ Expected, Delivered, Unexpected int }
	Models   struct {
		ReadS int `json:"read_s"`
	}
	Cloud struct {
		Cores  float64
		PeakMB float64 `json:"peak_mb"`
		IdleMB float64 `json:"idle_mb"`
	}
}

func (c *cloud) load(flags ...string) *exec.Cmd {
	_, url := c.client()
	cmd := command(cloudProgram, append([]string{"load", "--url", url}, flags...)...)
	// With one thread, the generator spends none of the cloud's cores on looking for work.
	cmd.Env = append(cmd.Env, "FARPULSE_TOKEN="+c.token, "GOMAXPROCS=1")
	return cmd
}

func (c *cloud) loadReport(flags ...string) loadReport {
	c.t.Helper()
	var progress strings.Builder
	cmd := c.load(append(flags, "--json")...)
	cmd.Stderr = &progress
	printed, err := cmd.Output()
	if err != nil {
		c.t.Fatalf("%v: %s%s", err, &progress, printed)
	}
	return decode[loadReport](c.t, printed)
}

// TestLoad is `make load`. It fails if anything is lost, and leaves the figures to the reader.
func TestLoad(t *testing.T) {
	if *loadFlags == "" {
		t.Skip("it runs with -load")
	}
	c := startCloud(t, builtIn, "--allow-network", "127.0.0.1")
	cmd := c.load(strings.Fields(*loadFlags)...)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stdout
	must(t, cmd.Run())
	t.Logf("the cloud said:\n%s", c.Output())
}

func TestALoadIsCountedAndLeavesNothingThatCouldPage(t *testing.T) {
	t.Parallel()
	c := startCloud(t, builtIn, "--tls", "--allow-network", "127.0.0.1")
	report := c.loadReport("--certificate", filepath.Join(c.dir, "certificate.pem"), "--devices=5", "--with-model=1", "--alerts=3", "--duration=10s")
	if r, a := report.Readings, report.Alerts; r.Sent < 50 || r.Stored != r.Sent || a.Expected != 3 || a.Delivered != 3 || a.Unexpected != 0 || report.Cloud.PeakMB == 0 {
		t.Errorf("the report is %+v", report)
	}
	if seconds := report.Models.ReadS; seconds > 2*report.Readings.Sent/5 {
		t.Errorf("the one model has read %d s", seconds)
	}
	if devices := string(c.call(http.MethodGet, "/devices", "")); strings.Count(devices, `"revoked":true`) != 5 || strings.Count(devices, `"origin":"simulated"`) < 5 {
		t.Errorf("the devices are %s", devices)
	}
	wantNone(c, "/policies", "/channels", "/alerts?state=active")
}

func TestALoadWhoseAlertsCannotArriveAddsNothing(t *testing.T) {
	t.Parallel()
	c := startCloud(t, builtIn)
	wantOneError(t, testkit.Start(t, c.load("--devices=1", "--with-model=0", "--alerts=1")), "--allow-network")
	wantNone(c, "/devices", "/sites", "/channels")
}

func wantNone(c *cloud, lists ...string) {
	c.t.Helper()
	for _, list := range lists {
		if answer := string(c.call(http.MethodGet, list, "")); strings.Contains(answer, `"id"`) {
			c.t.Errorf("%s gives %s", list, answer)
		}
	}
}

// BenchmarkTenTimesTheDevices loads one fresh cloud with 200 devices and another with 2,000.
func BenchmarkTenTimesTheDevices(b *testing.B) {
	const usual = 200
	under := func(devices int) loadReport {
		c := serve(b, "--mqtt", testkit.FreeAddr(b), "--allow-network", "127.0.0.1")
		defer c.Kill()
		// Without models, whose shedding would cap the time.
		return c.loadReport("--devices", strconv.Itoa(devices), "--alerts", strconv.Itoa(devices/100), "--with-model=0", "--duration=10s")
	}
	for b.Loop() {
		small, large := under(usual).Cloud, under(10*usual).Cloud
		b.ReportMetric(large.Cores/small.Cores, "time-ratio")
		b.ReportMetric(large.PeakMB/small.PeakMB, "memory-ratio")
		b.ReportMetric((large.PeakMB-large.IdleMB)/(small.PeakMB-small.IdleMB), "added-memory-ratio")
	}
}
