package api

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
)

func TestBadRequestsNameTheirCure(t *testing.T) {
	r := newRig(t)
	const add = "POST /api/v1/devices"
	person := "GET /api/v1/people/" + r.device.Current().PersonID
	rules := "PUT /api/v1/people/" + r.device.Current().PersonID + "/rules"
	for _, c := range []struct {
		route, body string
		status      int
		says        string
	}{
		{add, "", 400, "send JSON"},
		{add, `{"name": 5}`, 400, "unexpected number"},
		{add, `{"title": "Room 1"}`, 400, "title"},
		{add, `{"name": "a"} {}`, 400, "more follows"},
		{add, `{"name": " "}`, 400, "1 to 100"},
		{add, `{"name": "a\r\nb"}`, 400, "one line"},
		{add, `{"name": "` + strings.Repeat("a", 101) + `"}`, 400, "1 to 100"},
		{add, `{"name": "a", "setting": "boat"}`, 400, "vehicle"},
		{"PATCH /api/v1/devices/" + r.device.ID, `{"method": "guess"}`, 400, "harmonic"},
		{"PATCH /api/v1/devices/" + r.device.ID, `{"model": "edge"}`, 400, "mibinet or none"},
		{"PATCH /api/v1/devices/" + r.device.ID, `{}`, 400, "model"},
		{r.get("/model-values?kind=waves"), "", 400, "hrv"},
		{r.get("/model-values?format=fhir"), "", 400, "json or csv"},
		{"GET /api/v1/devices/none/vitals", "", 404, "GET /api/v1/devices lists"},
		{r.get("/vitals?from=yesterday"), "", 400, "RFC 3339"},
		{r.get("/vitals?from=2026-01-02T00:00:00Z&to=2026-01-01T00:00:00Z"), "", 400, "swap"},
		{r.get("/vitals?format=xml"), "", 400, "csv"},
		{r.get("/waveform?seconds=301"), "", 400, "1 to 300"},
		{"GET /api/v1/alerts?page=0", "", 400, "whole number"},
		{"GET /api/v1/alerts?state=open", "", 400, "use active"},
		{"GET /api/v1/alerts?limit=1&page=2", "", 400, "does not go with limit"},
		{"GET /api/v1/alerts?limit=1&after=x", "", 400, "no answer gave"},
		{"GET /api/v1/people?limit=5001", "", 400, "1 to 5000"},
		{"GET /api/v1/sites?after=s-1", "", 400, "needs a limit"},
		{r.get("/vitals?limit=1&after=1"), "", 400, "no answer gave"},
		{r.get("/vitals?limit=1&format=csv"), "", 400, "for the format json"},
		{person + "/history?points=0", "", 400, "1 to 2000"},
		{person + "/history?from=2030-01-01T00:00:00Z", "", 400, "not before to"},
		{person + "/history?to=9999-12-31T23:59:59Z", "", 400, "between the years"},
		{person + "/history?from=2000-01-01T00:00:00Z", "", 400, "3660 days"},
		{person + "/trips?from=2025-01-01T00:00:00Z", "", 400, "93 days"},
		{person + "/nights?count=32", "", 400, "1 to 31"},
		{person + "/nights?last=2026-02-30", "", 400, "date of an evening"},
		{person + "/nights?last=9999-12-31", "", 400, "date of an evening"},
		{add, `{"name": "a", "site_id": "none"}`, 400, "site_id"},
		{add, `{"name": "a", "expires_in_s": 1e10}`, 400, "expires_in_s"},
		{add, `{"name": "a", "expires_in_s": 99999999999999}`, 400, "expires_in_s"},
		{add, `{"name": "a", "setting": "vehicle", "person_id": "` + r.device.Current().PersonID + `"}`, 400, "person's setting"},
		{"POST /api/v1/sites", `{"name": "a", "time_zone": "CEST+1"}`, 400, "Europe/Berlin"},
		{"POST /api/v1/users", `{"name": "a", "email": "A <a@example.org>", "role": "family"}`, 400, "e-mail address"},
		{"POST /api/v1/users", `{"name": "a", "email": "a@example.org", "role": "king"}`, 400, "caregiver"},
		{"POST /api/v1/users", `{"name": "a", "email": "a@example.org", "role": "family", "phone": "020 7946 0000"}`, 400, "country code"},
		{"POST /api/v1/tokens", `{"name": "a", "scopes": ["all"]}`, 400, "respond"},
		{"POST /api/v1/channels", `{"name": "a", "type": "pigeon"}`, 400, "ntfy"},
		{"POST /api/v1/channels", `{"name": "a", "type": "webhook", "url": "http://hook.invalid"}`, 400, "unencrypted"},
		{"POST /api/v1/channels", `{"name": "a", "type": "webhook", "url": "file:///hook"}`, 400, "https://"},
		{"POST /api/v1/channels", `{"name": "a", "type": "sms", "url": "http://127.0.0.1:1", "username": "../AC"}`, 400, "account SID"},
		{"POST /api/v1/policies", `{"name": "a", "steps": [{"targets": [{"channel_id": "none"}]}]}`, 400, "step 1, target 1"},
		{"POST /api/v1/maintenance", `{"device_id": "` + r.device.ID + `"}`, 400, "90 days"},
		{rules, `{}`, 400, "empty lists"},
		{rules, `{"off": ["heart_rate_hihg"]}`, 400, "no preset"},
		{rules, `{"rules": [{"kind": "heart_rate_low", "severity": "critical", "limit": 45, "release": 44}]}`, 400, "could never end"},
		{"GET /api/v1/nothing", "", 404, "openapi.json"},
		{"PUT /api/v1/devices", "", 405, "openapi.json"},
		{"GET /../openapi.json", "", 404, "no route"},
	} {
		answer := r.admin.Do(c.route, c.body)
		ct.Equal(t, c.route+" "+c.body, answer.Status, c.status)
		ct.Contains(t, answer.Body, `{"error":`, c.says)
	}
	r.admin.Headers["Content-Encoding"] = "gzip"
	ct.Equal(t, "a compressed body", r.admin.Do(add, "").Status, http.StatusUnsupportedMediaType)
}

func TestNamesStayText(t *testing.T) {
	const name = `=Rüm "1" <b>'; --`
	body, err := json.Marshal(map[string]string{"name": name})
	ct.OK(t, err)
	device := ct.JSON[deviceView](newRig(t).admin, "POST /api/v1/devices", "\ufeff"+string(body))
	ct.Equal(t, "names", []string{device.Name, device.Person.Name}, []string{name, name})
}
