package e2e

import (
	"cmp"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"

	"github.com/farpulse/farpulse/testkit"
)

type alert struct {
	DeviceID                      string `json:"device_id"`
	Kind, Severity, State, Origin string
}

func (c *cloud) alerts() []alert {
	c.t.Helper()
	return decode[struct{ Alerts []alert }](c.t, c.call(http.MethodGet, "/alerts", "")).Alerts
}

// webhook keeps the alerts that are posted to it.
type webhook struct {
	url      string
	mu       sync.Mutex
	received []alert
	// link is the latest that acknowledges.
	link string
}

func startWebhook(t *testing.T) *webhook {
	w := &webhook{}
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var notice struct {
			Alert alert
			Link  string `json:"acknowledge_url"`
		}
		if err := json.NewDecoder(r.Body).Decode(&notice); err != nil {
			t.Errorf("the webhook's body: %v", err)
		}
		w.mu.Lock()
		defer w.mu.Unlock()
		w.received, w.link = append(w.received, notice.Alert), cmp.Or(notice.Link, w.link)
	}))
	t.Cleanup(server.Close)
	w.url = server.URL
	return w
}

func (w *webhook) await(t *testing.T, want alert) {
	t.Helper()
	testkit.Eventually(t, "the webhook to get "+want.Kind+" as "+want.State, func() bool {
		w.mu.Lock()
		defer w.mu.Unlock()
		return slices.Contains(w.received, want)
	})
}

func TestARacingHeartOpensOneAlertAndACalmOneNone(t *testing.T) {
	t.Parallel()
	hook := startWebhook(t)
	c := startCloud(t, builtIn, "--webhook", hook.url)
	racing, calm := c.addDevice(), c.addDevice()
	racingEdge := racing.run("--simulate", "racing-heart", "--speed", "50")
	calmEdge := calm.run("--simulate", "sleeping", "--speed", "50")

	want := alert{DeviceID: racing.ID, Kind: "heart_rate_high", Severity: "critical", State: "open", Origin: "simulated"}
	hook.await(t, want)
	racing.awaitMore(racingEdge, 70)
	calmEdge.Await("three minutes of the calm heart", func() bool { return len(calm.readings()) >= 180 })
	if got := c.alerts(); !slices.Equal(got, []alert{want}) {
		t.Errorf("the alerts are %+v, want only %+v", got, want)
	}
}

func TestSilenceOpensAnAlertThatDataResolves(t *testing.T) {
	t.Parallel()
	hook := startWebhook(t)
	c := startCloud(t, builtIn, "--webhook", hook.url, "--silent-after", "2s")
	d := c.addDevice()
	edge := d.run("--simulate", "sleeping")
	d.awaitMore(edge, 1)
	edge.Kill()

	want := alert{DeviceID: d.ID, Kind: "device_silent", Severity: "warning", State: "open", Origin: "simulated"}
	hook.await(t, want)
	c.Await("the alert in the API", func() bool { return slices.Contains(c.alerts(), want) })

	d.run("--simulate", "sleeping")
	want.State = "resolved"
	hook.await(t, want)
}
