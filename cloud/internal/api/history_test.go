package api

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/baseline"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/history"
	"github.com/farpulse/farpulse/cloud/internal/history/timeline"
	"github.com/farpulse/farpulse/shared/wire"
)

const hourS, dayS = 3600, 24 * 3600

// rested gives the rig's person a minute at rest in every five of an hour.
func (r *rig) rested(fromS int, bpm float64) {
	var data timeline.Data
	for _, message := range (&ct.Boot{StartS: fromS - 1}).Pulse(60, bpm) {
		data.Samples = append(data.Samples, timeline.Sample{Reading: message.Readings[0], Device: r.device.ID, Origin: wire.OriginLive})
	}
	minutes := timeline.Minutes(data)
	for len(minutes) < 12 {
		next := minutes[len(minutes)-1]
		next.Time = next.Time.Add(5 * time.Minute)
		minutes = append(minutes, next)
	}
	ct.OK(r.t, r.History.Import(r.t.Context(), history.Person{Org: org, ID: r.device.Current().PersonID}, minutes))
}

func TestNightsAndChartsShareOneUsualRangeAllDay(t *testing.T) {
	r := newRig(t)
	r.admin.Do("PATCH /api/v1/organisation", `{"time_zone": "Asia/Kolkata"}`) // At(0) is 03:30 there
	person := "GET /api/v1/people/" + r.device.Current().PersonID
	for night, bpm := range []float64{60, 65, 70, 90} {
		r.rested(night*dayS, bpm)
	}
	const morningS = 2*hourS + 1800
	three, four := &baseline.Range{Low: 60, High: 70}, &baseline.Range{Low: 60, High: 90}
	for nowS, want := range map[int]*baseline.Range{
		2*dayS + 12*hourS: nil, 3*dayS + morningS - 1: nil, 3*dayS + morningS: three, 3*dayS + 12*hourS: three, 4*dayS + morningS - 1: three, 4*dayS + morningS: four,
	} {
		r.clock.Set(nowS)
		for _, route := range []string{"/nights", "/nights?count=7", "/history", "/history?from=" + ct.At(nowS-60).Format(time.RFC3339)} {
			ct.Equal(t, fmt.Sprint(route, " at ", nowS), ct.JSON[struct{ Usual baseline.Usual }](r.admin, person+route, "").Usual.HRBPM, want)
		}
	}
	r.clock.Set(9 * dayS)
	report := r.admin.Do(person+"/nights?last=2026-03-04&count=2", "").Body
	const usual = `"usual":{"hr_bpm":{"low":60,"high":70},"rr_per_min":{"low":14.5,"high":14.5}}`
	ct.Contains(t, report, usual, `"time_zone":"Asia/Kolkata"`, `[{"date":"2026-03-03"`, `"to":"2026-03-05T06:30:00Z"`, `"in_bed_s":720`, `"resting_hr_bpm":90`)
	ct.Contains(t, r.admin.Do(person+"/history?to=2026-03-05T06:30:00Z", "").Body, usual, `"step_s":300`, `"hr_bpm":{"mean":90,"low":90,"high":90}`)
}

func TestThePastShowsEachCallerOnlyTheirOwn(t *testing.T) {
	r := newRig(t)
	van := ct.JSON[deviceView](r.admin, "POST /api/v1/devices", `{"name": "Van 1", "setting": "vehicle"}`)
	resident, driver := r.device.Current().PersonID, van.Person.ID
	r.receive(r.live(r.device.ID, 5, 61.5))
	r.receive(r.live(van.ID, 5, 71.5))
	r.clock.Set(11_000)
	r.receive(r.live(van.ID, 5, 81.5))
	r.clock.Set(11_100)
	for ct.Must(r.History.Roll(t.Context())) {
	}
	dispatcher, daughter, trips := r.user(account.Dispatcher), r.user(account.Family, resident), "GET /api/v1/people/"+driver+"/trips"

	ct.Contains(t, r.admin.Do(trips, "").Body, `"ongoing":true,"origins":["live"],"at_wheel_s":4,"rest_before_s":990,"unwatched_s":0,"hr_bpm":{"mean":81.5`)
	seen := dispatcher.Do(trips, "").Body + dispatcher.Do("GET /api/v1/devices", "").Body
	ct.Contains(t, seen, `"ongoing":true`, `"ongoing":false`, `"device_name":"Van 1"`, `"trip":{"since":"2026-03-02T01:03:21.123Z","at_wheel_s":4`)
	lacks(t, "the dispatcher's trips and board", seen, "bpm", "rr_per_min")
	cut := r.admin.Do(trips+"?from=2026-03-02T00:46:49Z&to=2026-03-02T00:46:50Z", "").Body
	ct.Contains(t, cut, `"from":"2026-03-02T00:46:47Z","to":"2026-03-02T00:46:51Z"`)
	lacks(t, "a range within the first trip", cut, "81.5")
	ct.Contains(t, r.admin.Do("GET /api/v1/people/"+resident+"/trips", "").Body, `"trips":[]`)

	ct.Contains(t, r.admin.Do("GET /api/v1/trends", "").Body, "61.5", "71.5", "81.5")
	for name, client := range map[string]ct.Client{"family": daughter, "a caregiver": r.user(account.Caregiver)} {
		trends := client.Do("GET /api/v1/trends", "").Body
		ct.Contains(t, trends, resident, "61.5")
		lacks(t, "the trends of "+name, trends, driver)
		for _, route := range []string{"/history", "/nights", "/trips"} {
			ct.Equal(t, route+" to "+name, client.Do("GET /api/v1/people/"+driver+route, "").Status, http.StatusNotFound)
		}
	}
	ct.Contains(t, r.stranger.Do("GET /api/v1/trends", "").Body, `"people":[]`)

	r.assign(van.ID, r.add("people", `{"name": "Next", "setting": "vehicle"}`))
	ct.Equal(t, "the next driver's trip", ct.JSON[deviceView](dispatcher, "GET /api/v1/devices/"+van.ID, "").Trip, nil)
	ct.Contains(t, dispatcher.Do(trips, "").Body, `"device_name":"Van 1"`)
}
