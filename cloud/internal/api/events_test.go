package api

import (
	"bufio"
	"fmt"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/account"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/live"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestEachStreamGetsWhatItsCallerMaySeeAndAsksFor(t *testing.T) {
	r := newRig(t)
	room, van := r.device, ct.Must(r.Registry.AddDevice(t.Context(), org, registry.NewDevice{Name: "Van 1", Setting: registry.Vehicle}))
	dispatcher, daughter := r.user(account.Dispatcher), r.user(account.Family, room.Current().PersonID)
	const all, board, none = "alert data model signal, rates, waves", "alert data, rates", ""
	streams := []struct {
		client            ct.Client
		detail, room, van string
		events            *bufio.Reader
	}{
		{client: r.admin, room: all, van: all},
		{client: r.admin, detail: "none", room: board, van: board},
		{client: r.admin, detail: van.ID, room: board, van: all},
		{client: daughter, room: all, van: none},
		{client: daughter, detail: van.ID, room: board, van: none},
		{client: dispatcher, detail: van.ID, room: none, van: "alert data signal"},
		{client: dispatcher, detail: room.ID, room: none, van: "alert data"},
		{client: r.stranger, detail: van.ID, room: none, van: none},
	}
	for i, s := range streams {
		streams[i].events = bufio.NewReader(s.client.Open("GET /api/v1/events?detail="+s.detail, "").Body)
	}
	for _, device := range []registry.Device{room, van} {
		r.receive(r.live(device.ID, 60, 153))
		r.Events.Model(device, live.Status{Name: "auto", HRBPM: new(153.0)})
		r.Events.Signal(device, wire.OriginLive, wire.Signal{
			Time: r.Now(), Advice: "good", Profile: &wire.RangeProfile{StepM: 0.05, EchoDB: []float64{1}}, Methods: []wire.MethodRate{{Method: wire.MethodFFT, HRBPM: new(153.0)}},
		})
	}
	r.Events.mu.Lock()
	for watcher := range r.Events.watchers {
		watcher <- eventText("model", modelEvent{"the end", live.Status{Name: "none"}})
	}
	r.Events.mu.Unlock()
	for i, s := range streams {
		text := r.contract.eventsUntil(s.events, "the end")
		ct.Equal(t, fmt.Sprint("stream ", i), []string{eventsOf(text, room.ID), eventsOf(text, van.ID)}, []string{s.room, s.van})
	}
}

// eventsOf names a device's events, and says whether any has a rate or a waveform.
func eventsOf(text, device string) string {
	var names []string
	var own string
	for event := range strings.SplitSeq(text, "\n\n") {
		if strings.Contains(event, device) {
			names, own = append(names, strings.Fields(event)[1]), own+event
		}
	}
	words := strings.Join(names, " ")
	if strings.Contains(own, "bpm") || strings.Contains(own, "rr_per_min") {
		words += ", rates"
	}
	if strings.Contains(own, "displacement_mm") {
		words += ", waves"
	}
	return words
}
