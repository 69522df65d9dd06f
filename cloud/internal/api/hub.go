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
	mu       sync.Mutex
	watchers map[chan []byte]account.Caller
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
			h.publish(audience{device.Org, device.Setting, person}, "data", event, event.withoutVitals)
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

func (e *dataEvent) withoutVitals() any {
	bare := dataEvent{DeviceID: e.DeviceID, Origin: e.Origin, Readings: []wire.Reading{}, Waveform: []pieceView{}}
	for _, reading := range e.Readings {
		bare.Readings = append(bare.Readings, statusOf(reading))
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
	h.publish(audience{device.Org, device.Setting, device.Current().PersonID}, "model", modelEvent{device.ID, status}, nil)
}

// Alert announces a new or changed alert.
func (h *Hub) Alert(changed alert.Alert) {
	h.publish(audience{changed.Org, changed.Setting, changed.PersonID}, "alert", changed, func() any { return changed.WithoutVitals() })
}

// audience says whose an event is.
type audience struct {
	org     registry.Org
	setting registry.Setting
	person  string
}

// publish gives those who may not see vitals the value of bare, or nothing if that is nil.
func (h *Hub) publish(to audience, name string, value any, bare func() any) {
	h.mu.Lock()
	defer h.mu.Unlock()
	fullText := sync.OnceValue(func() []byte { return eventText(name, value) })
	bareText := sync.OnceValue(func() []byte { return eventText(name, bare()) })
	for watcher, caller := range h.watchers {
		text, seesVitals := fullText, caller.May(account.Vitals)
		if caller.Org != to.org || !caller.Sees(to.setting, to.person) || (!seesVitals && bare == nil) {
			continue
		}
		if !seesVitals {
			text = bareText
		}
		select {
		case watcher <- text():
		default: // rather than let it miss an alert unawares, make it connect and read afresh
			delete(h.watchers, watcher)
			close(watcher)
		}
	}
}

func eventText(name string, value any) []byte {
	data, _ := json.Marshal(value) // all was decoded from JSON or made here
	return fmt.Appendf(nil, "event: %s\ndata: %s\n\n", name, data)
}

// watch gives nil when there are too many watchers.
func (h *Hub) watch(caller account.Caller) chan []byte {
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(h.watchers) >= maxWatchers {
		return nil
	}
	if h.watchers == nil {
		h.watchers = map[chan []byte]account.Caller{}
	}
	watcher := make(chan []byte, watcherBuffer)
	h.watchers[watcher] = caller
	return watcher
}

func (h *Hub) leave(watcher chan []byte) {
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.watchers, watcher)
}
