package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func TestAVehicleBuzzesOfflineByTheCloudsRulesAndParksQuietly(t *testing.T) {
	t.Parallel()
	c := startCloud(t, builtIn, "--silent-after", "2s")
	van := func() device { return c.addDeviceAs(`{"name": "Van", "setting": "vehicle"}`) }
	parking, vanishing := van(), van()
	c.call(http.MethodPut, "/people/"+parking.Person.ID+"/rules",
		`{"rules": [{"kind": "heart_rate_high", "severity": "critical", "limit": 45, "for_s": 5, "release": 30}]}`)
	first, second := parking.run("--simulate", "sleeping", "--speed", "10"), vanishing.run("--simulate", "sleeping")
	first.Await("the cloud's rule to hold on the edge", func() bool { return strings.Contains(first.Output(), "at or above 45") })
	first.Signal(syscall.SIGTERM)
	wantSuccess(t, first)
	vanishing.awaitMore(second, 2)
	second.Kill()
	isSilent := func(d device) bool {
		return slices.ContainsFunc(c.alerts(), func(a alert) bool { return a.DeviceID == d.ID && a.Kind == "device_silent" && a.State == "open" })
	}
	if c.Await("the alert of the van that vanished", func() bool { return isSilent(vanishing) }); isSilent(parking) {
		t.Error("the van that said goodbye has an alert")
	}

	c.Kill()
	buzzer := filepath.Join(t.TempDir(), "buzzer")
	offline := parking.run("--simulate", "sleeping", "--speed", "10", "--on-alert", `echo "$FARPULSE_EVENT $FARPULSE_KIND $FARPULSE_ORIGIN" >>'`+buzzer+`'`)
	offline.Await("the buzzer", func() bool {
		text, _ := os.ReadFile(buzzer)
		return string(text) == "opened heart_rate_high simulated\n"
	})
}
