package api

import (
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
)

func TestMetricsCountRequestsByRouteAndHoldNoID(t *testing.T) {
	r := newRig(t)
	r.admin.Open("GET /api/v1/events", "")
	for _, client := range []ct.Client{r.admin, r.admin, r.stranger, r.anonymous} {
		client.Do(r.get(""), "")
	}
	r.admin.Do("GET /api/v1/"+r.device.ID, "")
	const route = `route="GET /api/v1/devices/{id}"} `
	metrics := r.admin.Do("GET /metrics", "").Body
	ct.Contains(t, metrics, `requests_total{code="200",`+route+"2", `requests_total{code="404",`+route+"1", `requests_total{code="401",`+route+"1",
		"request_duration_seconds_count{"+route+"4", "farpulse_event_streams 1")
	lacks(t, "the metrics", metrics, r.device.ID)
}
