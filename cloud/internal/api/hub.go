package api

import (
	"encoding/json"
	"fmt"
	"sync"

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
	watchers map[chan []byte]registry.Org
}

type dataEvent struct {
	DeviceID string         `json:"device_id"`
	Origin   wire.Origin    `json:"origin"`
	Readings []wire.Reading `json:"readings"`
	Waveform []pieceView    `json:"waveform"`
}

// Data announces a device's new messages, with an event for each boot.
func (h *Hub) Data(device registry.Device, messages []wire.Data) {
	for len(messages) > 0 {
		first := messages[0]
		event := dataEvent{DeviceID: device.ID, Origin: first.Origin, Readings: []wire.Reading{}, Waveform: []pieceView{}}
		for ; len(messages) > 0 && messages[0].Boot == first.Boot; messages = messages[1:] {
			event.Readings = append(event.Readings, messages[0].Readings...)
			for _, piece := range messages[0].Phase {
				event.Waveform = append(event.Waveform, viewOfPiece(piece))
			}
		}
		if len(event.Readings)+len(event.Waveform) > 0 {
			event.Readings, event.Waveform = newest(event.Readings), newest(event.Waveform)
			h.publish(device.Org, "data", event)
		}
	}
}

func newest[T any](items []T) []T { return items[max(0, len(items)-maxPerEvent):] }

type modelEvent struct {
	DeviceID string      `json:"device_id"`
	Model    live.Status `json:"model"`
}

// Model announces what a device's model says now.
func (h *Hub) Model(device registry.Device, status live.Status) {
	h.publish(device.Org, "model", modelEvent{device.ID, status})
}

// Alert announces a new or changed alert.
func (h *Hub) Alert(changed alert.Alert) { h.publish(changed.Org, "alert", changed) }

func (h *Hub) publish(org registry.Org, name string, value any) {
	h.mu.Lock()
	defer h.mu.Unlock()
	text := sync.OnceValue(func() []byte { return eventText(name, value) })
	for watcher, own := range h.watchers {
		if own != org {
			continue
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
func (h *Hub) watch(org registry.Org) chan []byte {
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(h.watchers) >= maxWatchers {
		return nil
	}
	if h.watchers == nil {
		h.watchers = map[chan []byte]registry.Org{}
	}
	watcher := make(chan []byte, watcherBuffer)
	h.watchers[watcher] = org
	return watcher
}

func (h *Hub) leave(watcher chan []byte) {
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.watchers, watcher)
}
