package api

import (
	"strings"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/alert"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/live"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

// directRelay keeps what it carries to one other hub.
type directRelay struct {
	t       *testing.T
	to      *Hub
	carried strings.Builder
}

func (r *directRelay) SendEvent(_ string, event []byte) { r.BroadcastEvent(event) }
func (r *directRelay) WishesChanged()                   {}

func (r *directRelay) BroadcastEvent(event []byte) {
	r.carried.Write(event)
	ct.OK(r.t, r.to.Receive(event))
}

func announceAll(h *Hub) {
	device := registry.Device{ID: "d", Org: "o", Setting: registry.Vehicle, Assignments: []registry.Assignment{{PersonID: "p"}}}
	boot := ct.Boot{Device: device.ID, Name: "b", Origin: wire.OriginSimulated}
	h.Data(device, boot.Pulse(2, 70))
	h.Model(device, live.Status{Name: "auto", HRBPM: new(70.0)})
	h.Signal(device, wire.OriginSimulated, wire.Signal{Advice: "good"})
	h.Alert(alert.Alert{Org: "o", Setting: registry.Vehicle, PersonID: "p", Summary: "Heart rate 150"})
}

func textOf(events chan []byte) (text string) {
	for range len(events) {
		text += string(<-events)
	}
	return text
}

func TestAWatcherSeesTheSameOnAnyWorkerAndOnlyThatTravels(t *testing.T) {
	for name, c := range map[string]struct {
		caller       account.Caller
		detail       string
		events       int
		carriesWaves bool
	}{
		"all":                  {account.Caller{Org: "o", Role: account.Administrator}, "", 4, true},
		"this device's detail": {account.Caller{Org: "o", Role: account.Family, Relatives: []string{"p"}}, "d", 4, true},
		"the board":            {account.Caller{Org: "o", Role: account.Administrator}, "none", 2, false},
		"no vitals":            {account.Caller{Org: "o", Role: account.Dispatcher}, "d", 3, false},
		"another's family":     {account.Caller{Org: "o", Role: account.Family, Relatives: []string{"q"}}, "d", 0, false},
		"another organisation": {account.Caller{Org: "other", Role: account.Administrator}, "", 0, false},
	} {
		var there Hub
		relay := &directRelay{t: t, to: &there}
		here := Hub{Relay: relay}
		near, far := here.watch(c.caller, c.detail), there.watch(c.caller, c.detail)
		ct.OK(t, here.Follow("there", there.Wishes()))
		announceAll(&here)
		ct.Equal(t, name+": events", len(near), c.events)
		ct.Equal(t, name, textOf(far), textOf(near))
		ct.Equal(t, name+": a waveform travelled", strings.Contains(relay.carried.String(), "displacement_mm"), c.carriesWaves)
	}
}

func TestAnAlertNeedsNoWishAndAnInterruptionEndsTheStream(t *testing.T) {
	var there Hub
	far := there.watch(account.Caller{Org: "o", Role: account.Administrator}, "")
	announceAll(&Hub{Relay: &directRelay{t: t, to: &there}})
	ct.Equal(t, "events", len(far), 1)
	ct.Contains(t, textOf(far), "event: alert")
	there.Interrupt()
	_, open := <-far
	ct.Equal(t, "open", open, false)
}
