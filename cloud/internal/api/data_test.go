package api

import (
	"bufio"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/alert"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestCSV(t *testing.T) {
	r := newRig(t)
	messages := r.edge.Pulse(4, 71.5)
	messages[2].Readings[0] = wire.Reading{Time: ct.At(3), TimeS: 3, State: wire.StateFault, Reason: wire.ReasonNoFrames}
	r.receive(messages)
	ct.Equal(t, "the export", r.admin.Do(r.get("/vitals?format=csv&from=2026-03-01T23:00:02+01:00&to=2026-03-01T22:00:04.123Z"), "").Body,
		"time,time_s,state,hr_bpm,hr_confidence,rr_per_min,pause_s,range_m,track,reason,method,origin\n"+
			"2026-03-01T22:00:02.123Z,2,still,71.5,0.93,14.5,0,0.8,1,,auto,simulated\n"+
			"2026-03-01T22:00:03.123Z,3,fault,,,,,,,no_frames,,simulated\n")
}

func TestLongExportIsWholeOrVisiblyBroken(t *testing.T) {
	r := newRig(t)
	ct.Equal(t, "no readings", r.admin.Do(r.get("/vitals?from=&to="), "").Body, `{"readings":[]}`+"\n")
	messages := r.edge.Pulse(readingsPerPage+10, 70)
	for i := range messages {
		messages[i].Phase = nil
	}
	r.receive(messages)
	readings := ct.JSON[struct{ Readings []readingView }](r.admin, r.get("/vitals"), "").Readings
	ct.Equal(t, "the count", len(readings), len(messages))
	ct.Equal(t, "the last", readings[len(readings)-1], readingView{messages[len(messages)-1].Readings[0], wire.OriginSimulated, "a", r.device.ID, r.device.Current().PersonID})

	r.store.failFrom.Store(r.store.queries.Load() + 2)
	if _, err := io.ReadAll(r.admin.Open(r.get("/vitals?format=csv"), "").Body); err == nil {
		t.Error("half an export passed for the whole")
	}
	ct.Equal(t, "with the store down", r.admin.Do(r.get("/vitals"), "").Status, http.StatusServiceUnavailable)
}

func TestFHIR(t *testing.T) {
	r := newRig(t)
	ct.Equal(t, "no readings", r.admin.Do(r.get("/vitals?format=fhir"), "").Body, `{"resourceType":"Bundle","type":"collection"}`+"\n")
	messages := r.edge.Pulse(2, 71.5)
	messages[1].Origin, messages[1].Readings[0].HRBPM = wire.OriginLive, nil
	r.receive(messages)

	type codes []struct{ Code string }
	type entry struct {
		FullURL  string
		Resource struct {
			Status, EffectiveDateTime string
			Meta                      struct{ Security codes }
			Category                  []struct{ Coding codes }
			Code                      struct{ Coding codes }
			Subject                   struct{ Reference string }
			ValueQuantity             struct {
				Value float64
				Code  string
			}
		}
	}
	var got [][]any
	urls := map[string]bool{}
	for _, e := range ct.JSON[struct{ Entry []entry }](r.admin, r.get("/vitals?format=fhir"), "").Entry {
		o := e.Resource
		ct.Equal(t, "what the profile requires", []string{o.Status, o.Category[0].Coding[0].Code, o.Subject.Reference, o.ValueQuantity.Code},
			[]string{"final", "vital-signs", "Patient/" + r.device.Assignments[0].PersonID, "/min"})
		got, urls[e.FullURL] = append(got, []any{o.EffectiveDateTime, o.Code.Coding[0].Code, o.ValueQuantity.Value, o.Meta.Security}), true
	}
	ct.Equal(t, "observations", got, [][]any{
		{"2026-03-01T22:00:01.123Z", "8867-4", 71.5, codes{{"HTEST"}}},
		{"2026-03-01T22:00:01.123Z", "9279-1", 14.5, codes{{"HTEST"}}},
		{"2026-03-01T22:00:02.123Z", "9279-1", 14.5, codes{}},
	})
	ct.Equal(t, "distinct ids", len(urls), 3)
}

func TestAModulesOwnRatesStayMarked(t *testing.T) {
	r := newRig(t)
	messages := r.edge.Pulse(2, 71)
	messages[1].Readings[0].Method, messages[1].Readings[0].HRConfidence = wire.MethodModule, nil
	r.receive(messages)
	ct.Contains(t, r.admin.Do(r.get("/vitals?format=csv"), "").Body, ",2,still,71,,14.5,0,0.8,1,,module,")
	ct.Contains(t, r.admin.Do(r.get("/vitals"), "").Body, `"method":"module"`)
	type entry struct {
		Resource struct{ Method struct{ Text string } }
	}
	var methods []string
	for _, e := range ct.JSON[struct{ Entry []entry }](r.admin, r.get("/vitals?format=fhir"), "").Entry {
		methods = append(methods, e.Resource.Method.Text)
	}
	ct.Equal(t, "the methods in FHIR", methods, []string{"", "", moduleMethodText, moduleMethodText})

	device := "PATCH /api/v1/devices/" + r.device.ID
	ct.Equal(t, "choosing it", r.admin.Do(device, `{"method":"module"}`).Status, http.StatusBadRequest)
	ct.Contains(t, r.admin.Do(device, `{"method":"fft"}`).Body, `"UTC","method":"module"`)
}

func TestWaveformIsTheNewestOfOneBoot(t *testing.T) {
	r := newRig(t)
	pieces := func() []pieceView {
		return ct.JSON[struct{ Pieces []pieceView }](r.admin, r.get("/waveform?seconds=2"), "").Pieces
	}
	ct.Equal(t, "before any data", pieces(), nil)
	earlier := ct.Boot{Device: r.device.ID, Name: "earlier", Origin: wire.OriginReplay}
	messages := r.edge.Pulse(50, 70)
	r.receive(append(earlier.Pulse(49, 70), messages...))
	ct.Equal(t, "pieces", pieces(), []pieceView{viewOfPiece(messages[48].Phase[0]), viewOfPiece(messages[49].Phase[0])})
}

func TestEventsFlowUntilTheTokenEnds(t *testing.T) {
	r := newRig(t)
	own, others := bufio.NewReader(r.admin.Open("GET /api/v1/events", "").Body), r.Events.watch(account.Caller{Org: "other", Role: account.Administrator}, "")
	ct.Equal(t, "the first event", r.contract.nextEvent(own), "event: heartbeat\n"+`data: {"now":"2026-03-02T00:46:40.123Z"}`+"\n\n")
	r.receive(r.edge.Pulse(100, 150))
	ct.Contains(t, r.contract.eventsUntil(own, "event: alert"), `"kind":"heart_rate_high"`, `"resolved_at":null`)
	data := r.contract.eventsUntil(own, "event: data")
	ct.Contains(t, data, r.device.ID, `"origin":"simulated"`, `"time_s":100`, `"displacement_mm":[0,0.5,1.25,-0.5]`)
	ct.Equal(t, "readings in the event", strings.Count(data, "hr_bpm"), maxPerEvent)
	ct.Equal(t, "events for another organisation", len(others), 0)

	ct.OK(t, r.Accounts.SetToken(t.Context(), registry.DefaultOrg, "test", ""))
	_, err := io.ReadAll(own)
	ct.OK(t, err)
}

func TestHubDropsASlowWatcherAndBoundsTheirNumber(t *testing.T) {
	var hub Hub
	slow := hub.watch(account.Caller{Role: account.Administrator}, "")
	for range watcherBuffer + 2 {
		hub.Alert(alert.Alert{})
	}
	events := 0
	for range slow {
		events++
	}
	ct.Equal(t, "events before the close", events, watcherBuffer)
	watchers := 0
	for hub.watch(account.Caller{Role: account.Administrator}, "") != nil && watchers <= maxWatchers {
		watchers++
	}
	ct.Equal(t, "watchers", watchers, maxWatchers)
}
