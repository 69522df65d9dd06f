package api

import (
	"archive/zip"
	"bufio"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/account"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/erasure"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/cloud/internal/trial"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

func (r *rig) assign(device, person string) {
	ct.JSON[deviceView](r.admin, "PUT /api/v1/devices/"+device+"/person", `{"person_id": "`+person+`"}`)
}

func rates(client ct.Client, route string) (all []float64) {
	for _, reading := range ct.JSON[struct{ Readings []readingView }](client, route, "").Readings {
		all = append(all, *reading.HRBPM)
	}
	return all
}

func TestHistoryStaysWithThePerson(t *testing.T) {
	r := newRig(t)
	first, room, next := r.device.Current().PersonID, r.add("devices", `{"name": "Room 2", "person_id": ""}`), r.add("people", `{"name": "Next"}`)
	late := r.live(r.device.ID, 2, 61)
	r.assign(room, first)
	r.receive(r.live(r.device.ID, 1, 62))
	r.assign(r.device.ID, next)
	r.receive(late)
	son, daughter := r.user(account.Family, first), r.user(account.Family, next)
	lacks(t, "the new resident's card", daughter.Do("GET /api/v1/devices", "").Body+daughter.Do(r.get("/waveform"), "").Body, "hr_bpm", "displacement")
	r.receive(r.live(r.device.ID, 1, 63))
	r.receive(r.live(room, 1, 64))
	ct.Equal(t, "the first resident", rates(son, "GET /api/v1/people/"+first+"/vitals"), []float64{61, 61, 64})
	ct.Equal(t, "the room", rates(r.admin, r.get("/vitals")), []float64{61, 61, 62, 63})
	ct.Equal(t, "the room, to the new resident's family", rates(daughter, r.get("/vitals")), []float64{63})
	ct.Equal(t, "a page of it", rates(daughter, r.get("/vitals?limit=1&after=0.x.y")), []float64{63})
	ct.Contains(t, daughter.Do("GET /api/v1/people/"+next+"/history?points=1", "").Body, `"seen_s":1,`, `"hr_bpm":{"mean":63,"low":63,"high":63}`)
	ct.Equal(t, "the room, to the first one's", son.Do(r.get("/vitals"), "").Status, http.StatusNotFound)
	ct.Equal(t, "the other resident", son.Do("GET /api/v1/people/"+next+"/vitals", "").Status, http.StatusNotFound)
}

func TestADispatcherSeesVitalsOnlyIfTheOrganisationSaysSo(t *testing.T) {
	r := newRig(t)
	van, dispatcher := r.add("devices", `{"name": "Van 1", "setting": "vehicle"}`), r.user(account.Dispatcher)
	events := bufio.NewReader(dispatcher.Open("GET /api/v1/events", "").Body)
	r.receive(r.live(r.device.ID, 60, 153))
	r.receive(r.live(van, 60, 153))
	seen := r.contract.eventsUntil(events, `"readings"`)
	ct.Contains(t, seen, `"summary":"High heart rate"`, `"state":"still"`)
	lacks(t, "the events", seen, "bpm", "rr_per_min", "pause_s", "displacement", r.device.ID)

	r.admin.Do("PATCH /api/v1/organisation", `{"dispatchers_see_vitals": true}`)
	ct.Must(io.ReadAll(events)) // it ends, so that the page reads afresh
	ct.Equal(t, "readings", len(rates(dispatcher, "GET /api/v1/devices/"+van+"/vitals")), 60)
	ct.Contains(t, dispatcher.Do("GET /api/v1/alerts", "").Body, "153 bpm")
	ct.Equal(t, "a resident's", dispatcher.Do(r.get("/vitals"), "").Status, http.StatusNotFound)
}

func TestARuleIsTriedOnThePastWeekAndThenChangesOnlyItsKind(t *testing.T) {
	r := newRig(t)
	r.receive(r.live(r.device.ID, 70, 150))
	r.clock.Set(8 * 24 * 3600)
	for _, bpm := range []float64{115, 70, 150, 70} {
		r.receive(r.live(r.device.ID, 70, bpm))
	}
	route := " /api/v1/people/" + r.device.Current().PersonID + "/rules"
	const lower = `{"rules": [{"kind": "heart_rate_high", "severity": "warning", "limit": 110, "for_s": 60, "release": 100, "release_for_s": 30}], "off": ["out_of_bed"]}`
	tried := ct.JSON[struct {
		Readings          int
		Present, Proposed trial.Trial
	}](r.admin, "POST"+route+"/trial", lower)
	ct.Equal(t, "readings and episodes", []int{tried.Readings, tried.Present.Count, tried.Proposed.Count}, []int{280, 1, 2})
	first := tried.Proposed.Episodes[0]
	ct.Equal(t, "the first", []any{first.Summary, first.To.Sub(first.From).Seconds()}, []any{"Heart rate 115 bpm, at or above 110 for 60 s", 41.0})

	before := ct.JSON[rulesView](r.admin, "GET"+route, "")
	ct.Equal(t, "saved by the trial", len(before.Rules), 0)
	after := r.admin.Do("PUT"+route, lower).Body
	ct.Contains(t, after, "not a medical device", `"kind":"breathing_pause"`)
	lacks(t, "the rules", after, `"limit":131`, `"kind":"out_of_bed"`)
	ct.Equal(t, "sent back as it came", r.admin.Do("PUT"+route, after).Body, after)
	brief := ct.JSON[rulesView](unchecked(r.admin), "PUT"+route, `{"rules": [{"kind": "heart_rate_low", "limit": 45, "for_s": null}, {"kind": "out_of_bed", "release_for_s": 0}]}`)
	ct.Equal(t, "what was left out", brief.Rules, []rules.Rule{
		{Kind: rules.HeartRateLow, Severity: rules.Critical, Metric: rules.HeartRateBPM, Below: true, Limit: 45, ForS: 60, Release: 50, ReleaseForS: 30},
		{Kind: rules.OutOfBed, Severity: rules.Warning, Metric: rules.Absent, Limit: 1, ForS: 1800, During: rules.Schedule{From: "23:00", To: "06:00"}},
	})
	ct.Equal(t, "taken back", ct.JSON[rulesView](r.admin, "PUT"+route, `{"rules": []}`), before)
}

func TestAPersonIsExportedAndErased(t *testing.T) {
	r := newRig(t)
	device := ct.JSON[deviceView](r.admin, "POST /api/v1/devices", `{"name": "Hildegard"}`)
	person, stays := " /api/v1/people/"+device.Person.ID, r.device.Current().PersonID
	r.add("channels", `{"name": "Hook", "type": "webhook", "url": %q}`, ct.NewReceiver(t).URL)
	late, kept, racing := r.live(device.ID, 3, 153.25), r.live(r.device.ID, 2, 70), r.live(device.ID, 70, 153.25)
	racing[0].Health = &wire.Health{SignalDB: new(44.125)}
	r.receive(racing)
	r.receive(kept)
	ct.OK(t, r.Alerts.CopyReadings(t.Context()))
	ct.Must(r.History.Roll(t.Context()))
	alertID := ct.JSON[struct{ Alerts []named }](r.admin, "GET /api/v1/alerts", "").Alerts[0].ID
	r.admin.Do("POST /api/v1/alerts/"+alertID+"/resolve", `{"verdict": true, "note": "Hildegard had a fever"}`)

	export := r.admin.Do("GET"+person+"/export", "").Body
	archive := ct.Must(zip.NewReader(strings.NewReader(export), int64(len(export))))
	ct.Equal(t, "the date of its files", archive.File[0].Modified.Unix(), r.Now().Unix())
	file := func(name string) string { return string(ct.Must(io.ReadAll(ct.Must(archive.Open(name))))) }
	ct.Contains(t, file("person.json")+file("alerts.json")+file("model-hrv.csv"), `"name":"Hildegard"`, "had a fever", `"hr_bpm":153.25`, "rmssd_ms")
	ct.Equal(t, "readings and pieces", []int{strings.Count(file("vitals.csv"), "153.25"), strings.Count(file("phase.json"), "displacement_mm")}, []int{70, 70})
	ct.Contains(t, file("minutes.json"), `"seen_s":`, `"hr_bpm":{"mean":153.3`, `"origins":["live"]`)

	r.store.failFrom.Store(1)
	ct.Equal(t, "erasing while the store is down", r.admin.Do("DELETE"+person, "").Status, http.StatusAccepted)
	ct.Equal(t, "the person", r.admin.Do("GET"+person, "").Status, http.StatusNotFound)
	r.store.failFrom.Store(0)
	ct.Equal(t, "what the store still has", rates(r.admin, "GET /api/v1/devices/"+device.ID+"/vitals")[0], 153.25)
	r.clock.Set(20_000)
	ct.OK(t, erasure.Eraser{Registry: r.Registry, Series: r.store, Now: r.Now}.Finish(t.Context()))
	lacks(t, "the files", r.files(), "Hildegard", "153.25", "44.125", late[0].Boot+device.Person.ID)
	ct.Equal(t, "readings", len(ct.Must(r.Series.FirstReadings(t.Context(), org, series.Range{Device: device.ID}, 10))), 0)
	ct.Equal(t, "late data is refused", ct.Must(r.Registry.Identify(t.Context(), device.ID)).AssignmentAt(late[0].Readings[0].Time).Erased, true)
	ct.Equal(t, "someone else's", rates(r.admin, "GET /api/v1/people/"+stays+"/vitals"), []float64{70, 70})
	ct.Contains(t, r.admin.Do("GET /api/v1/audit?person_id="+device.Person.ID, "").Body, "DELETE /api/v1/people/{id}", "GET /api/v1/people/{id}/export")
}

func TestTheAuditLogSaysWhoSawAndChangedWhat(t *testing.T) {
	r := newRig(t)
	nurse, person := r.user(account.Caregiver), r.device.Current().PersonID
	for range 3 {
		nurse.Do(r.get("/vitals?format=csv"), "")
	}
	nurse.Do("PUT /api/v1/people/"+person+"/rules", `{"off": ["no_reading"]}`)
	nurse.Do("DELETE /api/v1/people/"+person, "")
	r.add("channels", `{"name": "Push", "type": "ntfy", "url": "http://127.0.0.1:1", "secret": "tk_hidden"}`)
	var got []string
	for _, e := range ct.JSON[struct {
		Entries []struct {
			Actor, Action, Detail string
			PersonID              string `json:"person_id"`
			Status                int
		}
	}](r.admin, "GET /api/v1/audit", "").Entries {
		got = append(got, strings.Join([]string{e.Actor, e.Action, http.StatusText(e.Status), strings.Replace(e.PersonID, person, "her", 1), e.Detail}, "|"))
	}
	ct.Equal(t, "the log", got, []string{
		`operator (token test)|POST /api/v1/channels|Created||{"name":"…","secret":"…","type":"ntfy","url":"…"}`,
		"The caregiver|DELETE /api/v1/people/{id}|Forbidden||",
		`The caregiver|PUT /api/v1/people/{id}/rules|OK|her|{"off":["no_reading"]}`,
		"The caregiver|GET /api/v1/devices/{id}/vitals|OK|her|format=csv",
	})
	lacks(t, "the channels", r.admin.Do("GET /api/v1/channels", "").Body, "tk_hidden")
}
