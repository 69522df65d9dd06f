package api

import (
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
)

// expectation is the status that each kind of caller gets from a route.
type expectation struct {
	body                       string
	anonymous, stranger, admin int
}

func routeTable() map[string]expectation {
	return map[string]expectation{
		"GET /healthz":                          {"", 200, 200, 200},
		"GET /metrics":                          {"", 401, 200, 200},
		"GET /api/v1/openapi.json":              {"", 401, 200, 200},
		"POST /api/v1/session":                  {`{"token": "admin"}`, 204, 204, 204},
		"GET /api/v1/session":                   {"", 401, 200, 200},
		"DELETE /api/v1/session":                {"", 401, 204, 204},
		"POST /api/v1/login-links":              {"", 401, 200, 200},
		"GET /api/v1/devices":                   {"", 401, 200, 200},
		"POST /api/v1/devices":                  {`{"name": "Van 2", "setting": "vehicle"}`, 401, 201, 201},
		"PATCH /api/v1/devices/{id}":            {`{"method": "fft"}`, 401, 404, 200},
		"GET /api/v1/devices/{id}/vitals":       {"", 401, 404, 200},
		"GET /api/v1/devices/{id}/waveform":     {"", 401, 404, 200},
		"GET /api/v1/devices/{id}/model-values": {"", 401, 404, 200},
		"GET /api/v1/models":                    {"", 401, 200, 200},
		"GET /api/v1/alerts":                    {"", 401, 200, 200},
		"POST /api/v1/alerts/{id}/acknowledge":  {"", 401, 404, 200},
		"GET /api/v1/events":                    {"", 401, 200, 200},
	}
}

func loadDescription(t *testing.T) *openapi3.T {
	document, err := openapi3.NewLoader().LoadFromData(description)
	ct.OK(t, err)
	ct.OK(t, document.Validate(t.Context()))
	return document
}

func TestTableAndDescriptionListEveryRoute(t *testing.T) {
	var served, described []string
	for _, route := range newRig(t).app.GetRoutes(true) {
		if route.Method != http.MethodHead {
			served = append(served, route.Method+" "+strings.ReplaceAll(route.Path, ":id", "{id}"))
		}
	}
	for path, item := range loadDescription(t).Paths.Map() {
		for method, operation := range item.Operations() {
			route := method + " " + path
			described = append(described, route)
			ct.Equal(t, route+" is described as public", operation.Security != nil, routeTable()[route].anonymous != http.StatusUnauthorized)
		}
	}
	slices.Sort(served)
	slices.Sort(described)
	ct.Equal(t, "the table", slices.Sorted(maps.Keys(routeTable())), served)
	ct.Equal(t, "openapi.json", described, served)
}

func TestEveryRouteAgainstEveryCaller(t *testing.T) {
	r, document := newRig(t), loadDescription(t)
	r.receive(slices.Concat(r.edge.Pulse(60, 150), r.edge.Pulse(60, 35)))
	r.storeModelValues()
	alertID := ct.JSON[struct{ Alerts []struct{ ID string } }](r.admin, "GET /api/v1/alerts", "").Alerts[0].ID
	ids := strings.NewReplacer("devices/{id}", "devices/"+r.device.ID, "alerts/{id}", "alerts/"+alertID)
	wrongCookie := ct.Client{T: t, URL: r.PublicURL, Headers: map[string]string{"Cookie": cookieName + "=admin", csrfHeader: "1"}}

	for route, want := range routeTable() {
		method, path, _ := strings.Cut(route, " ")
		for _, c := range []struct {
			client ct.Client
			status int
		}{
			{r.anonymous, want.anonymous}, {wrongCookie, want.anonymous}, {ct.Bearer(t, r.PublicURL, ""), want.anonymous},
			{ct.Bearer(t, r.PublicURL, "wrong"), want.anonymous}, {r.stranger, want.stranger}, {r.admin, want.admin},
		} {
			response := c.client.Open(ids.Replace(route), want.body)
			ct.Equal(t, route+" with "+c.client.Headers["Authorization"], response.StatusCode, c.status)
			checkAgainst(t, document.Paths.Value(path).GetOperation(method), response)
		}
		if method == http.MethodGet {
			ct.Equal(t, "HEAD "+path, r.anonymous.Open("HEAD "+ids.Replace(path), "").StatusCode, want.anonymous)
		}
	}
	for _, route := range []string{"GET /api/v1/devices", "GET /api/v1/alerts"} {
		ct.Equal(t, route+" shows another organisation's device", strings.Contains(r.stranger.Do(route, "").Body, r.device.ID), false)
	}
}

func checkAgainst(t *testing.T, operation *openapi3.Operation, response *http.Response) {
	t.Helper()
	described := operation.Responses.Status(response.StatusCode)
	if response.StatusCode >= http.StatusBadRequest {
		described = operation.Responses.Default()
	}
	if response.StatusCode == http.StatusNoContent && described != nil {
		return
	}
	contentType := response.Header.Get("Content-Type")
	if described == nil || described.Value.Content.Get(contentType) == nil {
		t.Fatalf("%s: %d %s is not described", operation.OperationID, response.StatusCode, contentType)
	}
	if strings.Contains(contentType, "json") {
		var body any
		ct.OK(t, json.NewDecoder(response.Body).Decode(&body))
		ct.OK(t, described.Value.Content.Get(contentType).Schema.Value.VisitJSON(body))
	}
}

func TestBadRequestsNameTheirCure(t *testing.T) {
	r := newRig(t)
	const add = "POST /api/v1/devices"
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

func TestPageIsPublicUnderAStrictPolicy(t *testing.T) {
	answer := newRig(t).anonymous.Do("GET /", "")
	ct.Equal(t, "the body", answer.Body, "the page")
	ct.Contains(t, answer.Header.Get("Content-Security-Policy"), "default-src 'self'", "frame-ancestors 'none'")
}

func TestLoginByLink(t *testing.T) {
	r := newRig(t)
	link := ct.JSON[LoginLink](r.admin, "POST /api/v1/login-links", "")
	ticket := `{"ticket": "` + strings.TrimPrefix(link.URL, r.PublicURL+"/#login=") + `"}`
	cookie := r.anonymous.Do("POST /api/v1/session", ticket).Header.Get("Set-Cookie")
	ct.Contains(t, cookie, "HttpOnly", "SameSite=Strict")
	for _, body := range []string{ticket, `{"token": "wrong"}`, `{}`} {
		ct.Equal(t, "logging in with "+body, r.anonymous.Do("POST /api/v1/session", body).Status, http.StatusUnauthorized)
	}
	browser := ct.Client{T: t, URL: r.PublicURL, Headers: map[string]string{"Cookie": strings.Split(cookie, ";")[0]}}
	ct.Equal(t, "reading", browser.Do("GET /api/v1/devices", "").Status, http.StatusOK)
	ct.Equal(t, "changing without the header", browser.Do("POST /api/v1/login-links", "").Status, http.StatusForbidden)
	browser.Headers[csrfHeader] = "1"
	ct.Equal(t, "logging out", browser.Do("DELETE /api/v1/session", "").Status, http.StatusNoContent)
	ct.Equal(t, "reading afterwards", browser.Do("GET /api/v1/devices", "").Status, http.StatusUnauthorized)
}
