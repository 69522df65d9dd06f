package api

import (
	"encoding/json"
	"slices"
)

// Relay carries events to the hubs of other workers, which pass them to [Hub.Receive].
type Relay interface {
	// SendEvent may lose an event.
	SendEvent(worker string, event []byte)
	// BroadcastEvent reaches every other worker, or else makes it call [Hub.Interrupt].
	BroadcastEvent(event []byte)
	// WishesChanged says that [Hub.Wishes] has more to give. It must not block.
	WishesChanged()
}

// relayed is an event on its way to another worker.
type relayed struct {
	To     audience
	Name   string
	Values []relayedValue
}

type relayedValue struct {
	Vitals, Detail bool
	Value          json.RawMessage
}

// encodeRelayed gives nil if there is nothing to show.
func encodeRelayed(to audience, name string, wanted []showing, valueFor func(showing) any) []byte {
	event := relayed{To: to, Name: name}
	for _, shown := range wanted {
		if value := valueFor(shown); value != nil {
			text, _ := json.Marshal(value) // all was decoded from JSON or made here
			event.Values = append(event.Values, relayedValue{shown.vitals, shown.detail, text})
		}
	}
	if len(event.Values) == 0 {
		return nil
	}
	text, _ := json.Marshal(event)
	return text
}

// relayToAll does not go by wishes, which may be a moment late.
func (h *Hub) relayToAll(to audience, name string, valueFor func(showing) any) {
	if h.Relay != nil {
		h.Relay.BroadcastEvent(encodeRelayed(to, name, []showing{{false, false}, {false, true}, {true, false}, {true, true}}, valueFor))
	}
}

// relayAsWished gives each worker only what its watchers are shown, so that phase goes where it is drawn and nowhere else.
func (h *Hub) relayAsWished(to audience, name string, valueFor func(showing) any) {
	if h.Relay == nil {
		return
	}
	wanted := map[string][]showing{}
	h.mu.Lock()
	for worker, wishes := range h.abroad {
		for _, w := range wishes {
			if shown, sees := w.showing(to); sees && !slices.Contains(wanted[worker], shown) {
				wanted[worker] = append(wanted[worker], shown)
			}
		}
	}
	h.mu.Unlock()
	for worker, showings := range wanted {
		if event := encodeRelayed(to, name, showings, valueFor); event != nil {
			h.Relay.SendEvent(worker, event)
		}
	}
}

// Receive passes on another worker's event.
func (h *Hub) Receive(text []byte) error {
	var event relayed
	if err := json.Unmarshal(text, &event); err != nil {
		return err
	}
	h.deliver(event.To, event.Name, func(shown showing) any {
		for _, v := range event.Values {
			if shown == (showing{v.Vitals, v.Detail}) {
				return v.Value
			}
		}
		return nil
	})
	return nil
}

// Wishes tells what the watchers here want, for another hub's [Hub.Follow].
func (h *Hub) Wishes() []json.RawMessage {
	h.mu.Lock()
	defer h.mu.Unlock()
	var wishes []json.RawMessage
	known := map[string]bool{}
	for _, w := range h.watchers {
		if text, _ := json.Marshal(w); !known[string(text)] {
			wishes, known[string(text)] = append(wishes, text), true
		}
	}
	return wishes
}

// Follow replaces what another worker is sent.
func (h *Hub) Follow(worker string, texts []json.RawMessage) error {
	wishes := make([]wish, len(texts))
	for i, text := range texts {
		if err := json.Unmarshal(text, &wishes[i]); err != nil {
			return err
		}
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.abroad == nil {
		h.abroad = map[string][]wish{}
	}
	if h.abroad[worker] = wishes; len(wishes) == 0 {
		delete(h.abroad, worker)
	}
	return nil
}

// Interrupt ends every stream, since an alert may have been missed. A page then connects and reads afresh.
func (h *Hub) Interrupt() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for events := range h.watchers {
		delete(h.watchers, events)
		close(events)
	}
}
