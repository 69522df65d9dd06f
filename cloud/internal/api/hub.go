package api

import (
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/alert"
	"github.com/farpulse/farpulse/cloud/internal/infer/live"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	maxWatchers   = 256
	watcherBuffer = 2048
	// A backlog is not live, so an event holds only this many of its newest readings and pieces.
	maxPerEvent = 60
)

// Hub passes events to those who watch, without ever waiting for one. The zero value is ready.
type Hub struct {
	// Relay, if it is set before the first use, joins the hub to those of other workers.
	Relay Relay

	mu       sync.Mutex
	watchers map[chan []byte]wish
	// abroad holds the wishes of the other workers' watchers, by worker.
	abroad map[string][]wish
}

// wish is what a watcher may see, and wants.
type wish struct {
	Org       registry.Org
	Role      account.Role
	Relatives []string `json:",omitempty"`
	Vitals    bool
	// Detail, unless empty, names the only device whose waveform, model and signal are wanted.
	Detail string
}

func (w wish) showing(to audience) (shown showing, sees bool) {
	sees = w.Org == to.Org && account.Caller{Role: w.Role, Relatives: w.Relatives}.Sees(to.Setting, to.Person)
	return showing{vitals: w.Vitals, detail: w.Detail == "" || w.Detail == to.Device}, sees
}

type dataEvent struct {
	DeviceID string         `json:"device_id"`
	Origin   wire.Origin    `json:"origin"`
	Readings []wire.Reading `json:"readings"`
	Waveform []pieceView    `json:"waveform"`
}

// Data announces a device's new messages, with an event for each boot. It leaves out what was measured of someone else.
func (h *Hub) Data(device registry.Device, messages []wire.Data) {
	person := device.Current().PersonID
	for len(messages) > 0 {
		first := messages[0]
		event := dataEvent{DeviceID: device.ID, Origin: first.Origin, Readings: []wire.Reading{}, Waveform: []pieceView{}}
		for ; len(messages) > 0 && messages[0].Boot == first.Boot; messages = messages[1:] {
			event.add(messages[0], func(at time.Time) bool { return device.AssignmentAt(at).PersonID == person })
		}
		if len(event.Readings)+len(event.Waveform) > 0 {
			event.Readings, event.Waveform = newest(event.Readings), newest(event.Waveform)
			h.publish(audienceOf(device), "data", event.showing)
		}
	}
}

func (e *dataEvent) add(message wire.Data, isTheirs func(time.Time) bool) {
	for _, reading := range message.Readings {
		if isTheirs(reading.Time) {
			e.Readings = append(e.Readings, reading)
		}
	}
	for _, piece := range message.Phase {
		if isTheirs(piece.Time) {
			e.Waveform = append(e.Waveform, viewOfPiece(piece))
		}
	}
}

func (e *dataEvent) showing(shown showing) any {
	if shown.vitals && shown.detail {
		return e
	}
	if len(e.Readings) == 0 && !shown.detail {
		return nil
	}
	bare := dataEvent{DeviceID: e.DeviceID, Origin: e.Origin, Readings: []wire.Reading{}, Waveform: []pieceView{}}
	for _, reading := range e.Readings {
		if !shown.vitals {
			reading = statusOf(reading)
		}
		bare.Readings = append(bare.Readings, reading)
	}
	return bare
}

func newest[T any](items []T) []T { return items[max(0, len(items)-maxPerEvent):] }

type modelEvent struct {
	DeviceID string      `json:"device_id"`
	Model    live.Status `json:"model"`
}

// Model announces what a device's model says now.
func (h *Hub) Model(device registry.Device, status live.Status) {
	h.publish(audienceOf(device), "model", func(shown showing) any {
		if !shown.vitals || !shown.detail {
			return nil
		}
		return modelEvent{device.ID, status}
	})
}

type signalEvent struct {
	DeviceID string      `json:"device_id"`
	Origin   wire.Origin `json:"origin"`
	Signal   wire.Signal `json:"signal"`
}

// Signal announces what a device's radar sees now.
func (h *Hub) Signal(device registry.Device, origin wire.Origin, signal wire.Signal) {
	h.publish(audienceOf(device), "signal", func(shown showing) any {
		event := signalEvent{device.ID, origin, signal}
		if !shown.detail {
			return nil
		}
		if !shown.vitals {
			event.Signal.Methods = nil
		}
		return event
	})
}

// Alert announces a new or changed alert.
func (h *Hub) Alert(changed alert.Alert) {
	to := audience{Org: changed.Org, Setting: changed.Setting, Person: changed.PersonID}
	valueFor := func(shown showing) any {
		if !shown.vitals {
			return changed.WithoutVitals()
		}
		return changed
	}
	h.deliver(to, "alert", valueFor)
	h.relayToAll(to, "alert", valueFor)
}

// audience says whose an event is.
type audience struct {
	Org            registry.Org
	Setting        registry.Setting
	Person, Device string
}

func audienceOf(device registry.Device) audience {
	return audience{device.Org, device.Setting, device.Current().PersonID, device.ID}
}

// showing says how much of an event a watcher may see, and wants.
type showing struct{ vitals, detail bool }

func (h *Hub) publish(to audience, name string, valueFor func(showing) any) {
	h.deliver(to, name, valueFor)
	h.relayAsWished(to, name, valueFor)
}

// deliver gives each watcher here the value for their showing, or nothing if that is nil.
func (h *Hub) deliver(to audience, name string, valueFor func(showing) any) {
	h.mu.Lock()
	defer h.mu.Unlock()
	texts := map[showing][]byte{}
	for events, w := range h.watchers {
		shown, sees := w.showing(to)
		if !sees {
			continue
		}
		if _, made := texts[shown]; !made {
			texts[shown] = eventText(name, valueFor(shown))
		}
		if texts[shown] == nil {
			continue
		}
		select {
		case events <- texts[shown]:
		default: // rather than let it miss an alert unawares, make it connect and read afresh
			delete(h.watchers, events)
			close(events)
		}
	}
}

func eventText(name string, value any) []byte {
	if value == nil {
		return nil
	}
	data, _ := json.Marshal(value) // all was decoded from JSON or made here
	return fmt.Appendf(nil, "event: %s\ndata: %s\n\n", name, data)
}

// watch gives nil when there are too many watchers.
func (h *Hub) watch(caller account.Caller, detail string) chan []byte {
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(h.watchers) >= maxWatchers {
		return nil
	}
	if h.watchers == nil {
		h.watchers = map[chan []byte]wish{}
	}
	events := make(chan []byte, watcherBuffer)
	h.watchers[events] = wish{Org: caller.Org, Role: caller.Role, Relatives: caller.Relatives, Vitals: caller.May(account.Vitals), Detail: detail}
	if h.Relay != nil {
		h.Relay.WishesChanged()
	}
	return events
}

func (h *Hub) count() int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return len(h.watchers)
}

func (h *Hub) leave(events chan []byte) {
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.watchers, events)
}
