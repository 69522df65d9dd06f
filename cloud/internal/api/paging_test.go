package api

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

// follow gives the items of a list's pages, as JSON, and calls between before each page but the first.
func follow(t *testing.T, client ct.Client, path, member string, between func()) (items []string) {
	for range 100 {
		answer := ct.JSON[map[string]json.RawMessage](client, "GET "+path, "")
		var page []json.RawMessage
		ct.OK(t, json.Unmarshal(answer[member], &page))
		if strings.Contains(path, "limit=1") && len(page) > 1 {
			t.Fatalf("%s has %d items", path, len(page))
		}
		for _, item := range page {
			items = append(items, string(item))
		}
		if answer["next"] == nil {
			return items
		}
		ct.OK(t, json.Unmarshal(answer["next"], &path))
		between()
	}
	t.Fatal("the pages do not end")
	return nil
}

func TestPagesHoldWhatTheWholeListDoes(t *testing.T) {
	f := furnish(newRig(t), registry.Home)
	for _, list := range strings.Fields("sites people tokens channels maintenance") {
		f.make(list)
	}
	f.add("policies", `{"name": "Days", "steps": [{"targets": [{"channel_id": %q}]}]}`, f.things["channels"])
	f.receive(f.live(f.add("devices", `{"name": "Van 1", "setting": "vehicle"}`), 60, 153))
	f.receive(f.live(f.add("devices", `{"name": "Room 3"}`), 60, 153))
	for ct.Must(f.History.Roll(t.Context())) {
	}
	for _, list := range strings.Fields("organisations users tokens sites people devices alerts maintenance channels policies trends") {
		member, clients := strings.Replace(list, "trends", "people", 1), []ct.Client{f.admin}
		if slices.Contains([]string{"people", "devices", "alerts"}, member) {
			clients = append(clients, f.callers[caregiver], f.callers[family])
		}
		for i, client := range clients {
			whole, paged := follow(t, client, "/api/v1/"+list, member, nil), follow(t, client, "/api/v1/"+list+"?limit=1", member, func() {})
			ct.Equal(t, list+" has enough to page", len(whole) > 1 || i > 0, true)
			ct.Equal(t, fmt.Sprint(list, " to caller ", i), slices.Sorted(slices.Values(paged)), slices.Sorted(slices.Values(whole)))
		}
	}
	ct.Equal(t, "the models' values", follow(t, f.admin, "/api/v1/devices/"+f.device.ID+"/model-values?limit=1", "values", func() {}),
		follow(t, f.admin, "/api/v1/devices/"+f.device.ID+"/model-values", "values", nil))

	before := follow(t, f.admin, "/api/v1/alerts", "alerts", nil)
	ct.Equal(t, "alerts, while new ones open", follow(t, f.admin, "/api/v1/alerts?limit=1&state=active", "alerts", func() {
		f.receive(f.live(ct.AddDevice(t, f.Registry).ID, 60, 153))
	}), before)
}

func TestPagesOfReadingsLoseNoneOfAnInstantOrOfAStay(t *testing.T) {
	r := newRig(t)
	person, room := r.device.Current().PersonID, r.add("devices", `{"name": "Room 2", "person_id": ""}`)
	twin := ct.Boot{Device: r.device.ID, Name: "twin", StartS: 10_000, Origin: wire.OriginReplay}
	r.receive(append(r.live(r.device.ID, 2, 61), twin.Pulse(2, 62)...))
	for _, device := range []string{room, r.device.ID} {
		r.assign(device, person)
		r.receive(r.live(device, 2, 63))
	}
	for path, count := range map[string]int{"/api/v1/people/" + person + "/vitals?": 8, "/api/v1/devices/" + r.device.ID + "/vitals?": 6} {
		whole := follow(t, r.admin, path, "readings", nil)
		ct.Equal(t, path, len(whole), count)
		for _, limit := range []string{"limit=1", "limit=3", "limit=8"} {
			ct.Equal(t, path+limit, follow(t, r.admin, path+limit, "readings", func() {}), whole)
		}
		ct.Equal(t, "a range", follow(t, r.admin, path+"limit=1&from=2026-03-02T01:46:42%2B01:00&to=2026-03-02T00:46:43Z", "readings", func() {}), whole[2:4])
	}
}
