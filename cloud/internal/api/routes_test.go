package api

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/alert"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// The columns of the table.
const (
	anonymous = iota
	family
	dispatcher
	caregiver
	statusToken
	otherOrganisation
	administrator
)

// row gives each caller's status on the things of a resident, who is the family's relative.
// On those of a driver, the caregiver and the dispatcher change places.
type row struct{ statuses, route, body string }

func routeTable() []row {
	return []row{
		{"200 200 200 200 200 200 200", "GET /healthz", ""},
		{"401 403 403 403 200 403 200", "GET /metrics", ""},
		{"200 200 200 200 200 200 200", "GET /ack/{token}", ""},
		{"200 200 200 200 200 200 200", "POST /ack/{token}", ""},
		{"401 200 200 200 200 200 200", "GET /api/v1/openapi.json", ""},
		{"200 200 200 200 200 200 200", "GET /api/v1/login-options", ""},
		{"204 204 204 204 204 204 204", "POST /api/v1/session", `{"token": "admin"}`},
		{"401 200 200 200 200 200 200", "GET /api/v1/session", ""},
		{"401 204 204 204 204 204 204", "DELETE /api/v1/session", ""},
		{"401 200 200 200 200 200 200", "POST /api/v1/login-links", ""},
		{"501 501 501 501 501 501 501", "GET /api/v1/oidc/login", ""},
		{"501 501 501 501 501 501 501", "GET /api/v1/oidc/callback", ""},
		{"204 204 204 204 204 204 204", "POST /api/v1/password-resets", `{"email": "$new@example.org"}`},
		{"401 401 401 401 401 401 401", "POST /api/v1/password", `{"ticket": "wrong"}`},
		{"401 400 400 400 400 400 400", "PUT /api/v1/password", `{"current": "wrong"}`},
		{"401 403 403 403 403 403 204", "POST /api/v1/setup", setUpBody},
		{"401 403 403 403 403 403 200", "GET /api/v1/organisations", ""},
		{"401 403 403 403 403 403 201", "POST /api/v1/organisations", `{"name": "Third"}`},
		{"401 403 403 403 403 403 201", "POST /api/v1/organisations/{id}/administrators", `{"name": "A", "email": "$new@example.org"}`},
		{"401 200 200 200 200 200 200", "GET /api/v1/organisation", ""},
		{"401 403 403 403 403 200 200", "PATCH /api/v1/organisation", `{"id": "default", "name": "Renamed"}`},
		{"401 403 403 403 403 200 200", "GET /api/v1/users", ""},
		{"401 403 403 403 403 400 201", "POST /api/v1/users", `{"name": "A", "email": "$new@example.org", "role": "family", "relatives": ["$people"]}`},
		{"401 403 403 403 403 404 200", "PATCH /api/v1/users/{id}", `{"phone": "+442079460000"}`},
		{"401 403 403 403 403 404 204", "DELETE /api/v1/users/{id}", ""},
		{"401 403 403 403 403 404 200", "POST /api/v1/users/{id}/password-link", ""},
		{"401 403 403 403 403 200 200", "GET /api/v1/tokens", ""},
		{"401 403 403 403 403 201 201", "POST /api/v1/tokens", `{"name": "A", "scopes": ["status"]}`},
		{"401 403 403 403 403 404 204", "DELETE /api/v1/tokens/{id}", ""},
		{"401 403 403 403 403 200 200", "GET /api/v1/audit", ""},
		{"401 200 200 200 200 200 200", "GET /api/v1/sites", ""},
		{"401 403 403 403 403 201 201", "POST /api/v1/sites", `{"name": "A"}`},
		{"401 403 403 403 403 404 200", "PATCH /api/v1/sites/{id}", `{"time_zone": "Europe/Oslo"}`},
		{"401 403 403 403 403 404 204", "DELETE /api/v1/sites/{id}", ""},
		{"401 200 200 200 200 200 200", "GET /api/v1/people", ""},
		{"401 403 403 201 403 201 201", "POST /api/v1/people", `{"name": "A", "setting": "$setting"}`},
		{"401 200 404 200 200 404 200", "GET /api/v1/people/{id}", ""},
		{"401 403 404 200 403 404 200", "PATCH /api/v1/people/{id}", `{"name": "B"}`},
		{"401 403 403 403 403 404 204", "DELETE /api/v1/people/{id}", ""},
		{"401 200 403 200 403 404 200", "GET /api/v1/people/{id}/vitals", ""},
		{"401 200 403 200 403 404 200", "GET /api/v1/people/{id}/history", ""},
		{"401 200 403 200 403 404 200", "GET /api/v1/people/{id}/nights", ""},
		{"401 200 404 200 200 404 200", "GET /api/v1/people/{id}/trips", ""},
		{"401 200 403 200 403 200 200", "GET /api/v1/trends", ""},
		{"401 403 403 403 403 404 200", "GET /api/v1/people/{id}/export", ""},
		{"401 200 200 200 200 200 200", "GET /api/v1/devices", ""},
		{"401 403 403 403 403 400 201", "POST /api/v1/devices", `{"name": "A", "site_id": "$sites"}`},
		{"401 200 404 200 200 404 200", "GET /api/v1/devices/{id}", ""},
		{"401 403 404 204 403 404 204", "POST /api/v1/devices/{id}/signal", ""},
		{"401 200 403 200 403 404 200", "GET /api/v1/devices/{id}/comparison", ""},
		{"401 403 404 200 403 404 200", "PATCH /api/v1/devices/{id}", `{"method": "fft"}`},
		{"401 403 404 200 403 404 200", "PUT /api/v1/devices/{id}/person", `{"person_id": "$people"}`},
		{"401 403 403 403 403 404 201", "POST /api/v1/devices/{id}/enrolment", ""},
		{"401 403 403 403 403 404 200", "POST /api/v1/devices/{id}/revoke", ""},
		{"401 200 403 200 403 404 200", "GET /api/v1/devices/{id}/vitals", ""},
		{"401 200 403 200 403 404 200", "GET /api/v1/devices/{id}/waveform", ""},
		{"401 200 403 200 403 404 200", "GET /api/v1/devices/{id}/model-values", ""},
		{"401 200 200 200 200 200 200", "GET /api/v1/models", ""},
		{"401 200 200 200 200 200 200", "GET /api/v1/events", ""},
		{"401 200 200 200 200 200 200", "GET /api/v1/presets", ""},
		{"401 404 404 200 200 404 200", "GET /api/v1/sites/{id}/rules", ""},
		{"401 403 403 403 403 404 200", "PUT /api/v1/sites/{id}/rules", `{"off": ["no_reading"]}`},
		{"401 200 404 200 200 404 200", "GET /api/v1/people/{id}/rules", ""},
		{"401 403 403 200 403 404 200", "PUT /api/v1/people/{id}/rules", `{"off": ["no_reading"]}`},
		{"401 403 403 200 403 404 200", "POST /api/v1/people/{id}/rules/trial", `{"rules": []}`},
		{"401 200 200 200 200 200 200", "GET /api/v1/alerts", ""},
		{"401 200 404 200 200 404 200", "GET /api/v1/alerts/{id}", ""},
		{"401 403 404 200 403 404 200", "POST /api/v1/alerts/{id}/acknowledge", ""},
		{"401 403 404 200 403 404 200", "POST /api/v1/alerts/{id}/snooze", `{"minutes": 5}`},
		{"401 403 404 200 403 404 200", "POST /api/v1/alerts/{id}/resolve", `{"verdict": true}`},
		{"401 200 200 200 200 200 200", "GET /api/v1/maintenance", ""},
		{"401 403 403 201 403 400 201", "POST /api/v1/maintenance", `{"person_id": "$people", "to": "2026-04-01T00:00:00Z"}`},
		{"401 403 404 204 403 404 204", "DELETE /api/v1/maintenance/{id}", ""},
		{"401 403 403 403 403 200 200", "GET /api/v1/channels", ""},
		{"401 403 403 403 403 201 201", "POST /api/v1/channels", `{"name": "A", "type": "ntfy", "url": "$receiver"}`},
		{"401 403 403 403 403 404 200", "PATCH /api/v1/channels/{id}", `{"name": "B"}`},
		{"401 403 403 403 403 404 204", "DELETE /api/v1/channels/{id}", ""},
		{"401 403 403 403 403 404 204", "POST /api/v1/channels/{id}/test", ""},
		{"401 403 403 403 403 200 200", "GET /api/v1/policies", ""},
		{"401 403 403 403 403 400 201", "POST /api/v1/policies", `{"name": "A", "least_severity": "info", "steps": [{"targets": [{"channel_id": "$channels"}]}]}`},
		{"401 403 403 403 403 404 200", "PUT /api/v1/policies/{id}", `{"name": "B", "steps": [{"targets": [{"channel_id": "$channels"}]}]}`},
		{"401 403 403 403 403 404 204", "DELETE /api/v1/policies/{id}", ""},
	}
}

func TestTableAndDescriptionListEveryRoute(t *testing.T) {
	var served, described []string
	table := map[string]string{}
	for _, row := range routeTable() {
		table[row.route] = row.statuses
	}
	r := newRig(t)
	for _, route := range r.app.GetRoutes(true) {
		if route.Method != http.MethodHead {
			served = append(served, route.Method+" "+regexp.MustCompile(`:(\w+)`).ReplaceAllString(route.Path, "{$1}"))
		}
	}
	for path, item := range r.contract.Paths.Map() {
		for method, operation := range item.Operations() {
			route := method + " " + path
			described = append(described, route)
			ct.Equal(t, route+" is described as public", operation.Security != nil, len(slices.Compact(strings.Fields(table[route]))) == 1)
		}
	}
	slices.Sort(served)
	slices.Sort(described)
	ct.Equal(t, "the table", slices.Sorted(maps.Keys(table)), served)
	ct.Equal(t, "openapi.json", described, served)
}

// furnished is a rig with one of everything, by the name of its list.
type furnished struct {
	*rig
	things  map[string]string
	callers []ct.Client
}

func furnish(r *rig, setting registry.Setting) *furnished {
	receiver := ct.NewReceiver(r.t)
	f := &furnished{rig: r, things: map[string]string{"setting": string(setting), "receiver": receiver.URL, "organisations": "default"}}
	for _, list := range strings.Fields("sites people users tokens channels policies devices") {
		f.things[list] = f.make(list)
	}
	r.receive(r.live(f.things["devices"], 60, 153))
	ct.OK(r.t, r.Outbox.Flush(r.t.Context()))
	ct.OK(r.t, r.Alerts.CopyReadings(r.t.Context()))
	var notice struct {
		Alert struct{ ID string }
		URL   string `json:"acknowledge_url"`
	}
	ct.OK(r.t, json.Unmarshal([]byte(receiver.Take()[0].Body), &notice))
	f.things["alerts"], f.things["ack"] = notice.Alert.ID, strings.TrimPrefix(notice.URL, r.PublicURL+"/ack/")
	f.things["maintenance"] = f.make("maintenance")
	r.device = ct.Must(r.Registry.Identify(r.t.Context(), f.things["devices"]))
	r.storeModelValues()
	f.logIn()
	return f
}

func (f *furnished) logIn() {
	f.callers = []ct.Client{
		f.anonymous, f.user(account.Family, f.things["people"]), f.user(account.Dispatcher), f.user(account.Caregiver), f.token(`["status"]`), f.stranger, f.admin,
	}
}

func (f *furnished) make(list string) string {
	return f.add(list, "%s", f.fill(map[string]string{
		"sites":       `{"name": "Oak House", "setting": "$setting"}`,
		"people":      `{"name": "Ada", "setting": "$setting"}`,
		"users":       `{"name": "Nurse", "email": "$new@example.org", "role": "caregiver"}`,
		"tokens":      `{"name": "Script", "scopes": ["status"]}`,
		"channels":    `{"name": "Hook", "type": "webhook", "url": "$receiver"}`,
		"policies":    `{"name": "Nights", "site_id": "$sites", "steps": [{"targets": [{"channel_id": "$channels"}]}]}`,
		"devices":     `{"name": "Room 2", "site_id": "$sites", "person_id": "$people"}`,
		"maintenance": `{"device_id": "$devices", "to": "2026-04-01T00:00:00Z"}`,
	}[list]))
}

func (f *furnished) fill(body string) string {
	f.things["new"] = registry.NewID("n")
	return regexp.MustCompile(`\$\w+`).ReplaceAllStringFunc(body, func(name string) string { return f.things[name[1:]] })
}

// request gives a route with ids in it. What is to be deleted is made for the purpose.
func (f *furnished) request(route string) string {
	list := regexp.MustCompile(`(\w+)/\{\w+\}`).FindStringSubmatch(route)
	if list == nil {
		return route
	}
	id := f.things[list[1]]
	if strings.HasPrefix(route, http.MethodDelete) && list[1] != "policies" {
		id = f.make(list[1])
	}
	return strings.Replace(route, list[0], list[1]+"/"+id, 1)
}

func TestEveryRouteAgainstEveryCaller(t *testing.T) {
	for _, setting := range []registry.Setting{registry.Home, registry.Vehicle} {
		t.Run(string(setting), func(t *testing.T) {
			f := furnish(newRig(t), setting)
			for _, row := range routeTable() {
				f.check(row)
			}
		})
	}
}

func (f *furnished) check(row row) {
	want, method, path := strings.Fields(row.statuses), strings.Fields(row.route)[0], strings.Fields(row.route)[1]
	outsider := dispatcher
	if f.things["setting"] == string(registry.Vehicle) {
		outsider, want[dispatcher], want[caregiver] = caregiver, want[caregiver], want[dispatcher]
		if want[statusToken] == "403" && (method == http.MethodGet && want[family] == "200" || strings.Contains(path, "people/{id}/rules")) {
			want[dispatcher], want[caregiver] = "403", want[otherOrganisation] // it needs vitals
		}
	}
	request := f.request(row.route)
	for column, client := range f.callers {
		response := client.Open(request, f.fill(row.body))
		what := fmt.Sprintf("%s by caller %d", row.route, column)
		ct.Equal(f.t, what, fmt.Sprint(response.StatusCode), want[column])
		var body string
		if strings.Contains(response.Header.Get("Content-Type"), "json") {
			body = string(ct.Must(io.ReadAll(response.Body)))
		}
		switch {
		case strings.HasPrefix(path, "/ack"):
		case path == "/api/v1/audit" && column == otherOrganisation: // it has the ids that they tried
			lacks(f.t, what, body, "The caregiver", "The family")
		case column == outsider || column == otherOrganisation:
			lacks(f.t, what, body, f.things["people"], f.things["devices"], f.things["sites"], f.things["alerts"], f.things["users"], f.things["channels"], "Ada")
		case column == dispatcher || column == statusToken:
			lacks(f.t, what, body, "153 bpm", ":153", `"displacement_mm":[`)
		case column == family:
			lacks(f.t, what, body, "Room 1", f.things["receiver"])
		}
		if response.StatusCode == http.StatusNoContent && method == http.MethodDelete && column < administrator {
			request = f.request(row.route)
		}
	}
	if want[anonymous] == "401" && method == http.MethodGet {
		for _, wrong := range []ct.Client{f.browser(cookieName + "=admin"), f.bearer(""), f.bearer("wrong")} {
			ct.Equal(f.t, "HEAD "+path, wrong.Open("HEAD "+strings.Fields(request)[1], "").StatusCode, http.StatusUnauthorized)
		}
	}
	if row.route == "DELETE /api/v1/session" {
		f.logIn()
	}
}

func TestALinkAcknowledgesOnlyWhenItIsPosted(t *testing.T) {
	f := furnish(newRig(t), registry.Home)
	f.admin.Do("PATCH /api/v1/people/"+f.things["people"], `{"name": "<b>Ada</b>"}`)
	link := " /ack/" + f.things["ack"]
	state := func() alert.State { return ct.Must(f.Alerts.Alert(t.Context(), org, f.things["alerts"])).State }
	f.anonymous.Do("HEAD"+link, "")
	ct.Contains(t, unchecked(f.anonymous).Do("GET"+link+"?Digits=1&seen=critical", "").Body, "&lt;b&gt;Ada", `<form method="post">`)
	phone := f.sending(map[string]string{"Content-Type": "application/x-www-form-urlencoded"})
	ct.Contains(t, phone.Do("POST"+link, "CallSid=C1&Digits=2").Body, "not been acknowledged")
	ct.Equal(t, "a changed link", f.anonymous.Do("POST"+link+"A", "").Status, http.StatusNotFound)
	ct.Equal(t, "after all that", state(), alert.Open)
	ct.Contains(t, phone.Do("POST"+link, "CallSid=C1&Digits=1").Body, "<Say>The alert is acknowledged")
	ct.Contains(t, f.anonymous.Do("GET"+link, "").Body, "Acknowledged by Hook")
	lacks(t, "the audit log", f.admin.Do("GET /api/v1/audit", "").Body, f.things["ack"])
}
