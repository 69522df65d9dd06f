package e2e

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// cue is a moment at which a fault strikes.
type cue string

const (
	onReading         cue = "a reading"
	onDecidingReading cue = "a deciding reading"
	onPost            cue = "an alert's post"
	// onAcknowledgement shows that the system works again.
	onAcknowledgement cue = "an acknowledgement"
)

// traffic sees what passes between the edges and the broker, and stands in for those who are paged.
type traffic struct {
	hookURL string

	mu      sync.Mutex
	scripts map[wire.Origin]script
	// answered holds the messages whose acknowledgement has gone back to their edge.
	answered     map[messageName]bool
	awaited      cue
	cued, struck chan struct{}
	// cuedBy is the message that was the last cue.
	cuedBy messageName
	// delivered holds the posts that were answered with 200, by their path.
	delivered map[string][]post
}

type messageName struct {
	device, boot string
	seq          uint64
}

type post struct {
	Event string
	Alert storedAlert
}

type storedAlert struct {
	ID, State string
	DeviceID  string `json:"device_id"`
	Kind      rules.Kind
	OpenedAt  time.Time `json:"opened_at"`
}

func watchTraffic(t testing.TB) *traffic {
	w := &traffic{answered: map[messageName]bool{}, delivered: map[string][]post{}}
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var p post
		if json.NewDecoder(r.Body).Decode(&p) != nil || !w.accept(r.URL.Path, p, t.Context().Done()) {
			panic(http.ErrAbortHandler)
		}
	}))
	t.Cleanup(server.Close)
	w.hookURL = server.URL
	return w
}

// accept keeps a post that is a fault's cue waiting until the fault has struck, and then fails it.
func (w *traffic) accept(path string, p post, over <-chan struct{}) bool {
	w.mu.Lock()
	if p.Event != "opened" || !w.signal(onPost) {
		defer w.mu.Unlock()
		w.delivered[path] = append(w.delivered[path], p)
		return true
	}
	struck := w.struck
	w.mu.Unlock()
	select {
	case <-struck:
	case <-over:
	}
	return false
}

func (w *traffic) see(message *packets.PublishPacket) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if _, isData := wire.DeviceOfDataTopic(message.TopicName); isData {
		data, err := wire.Decode[wire.Data](message.Payload)
		if name := (messageName{data.Device, data.Boot, data.Seq}); err == nil && !w.answered[name] {
			decides := slices.ContainsFunc(data.Readings, func(r wire.Reading) bool { return w.scripts[data.Origin].decidesAt(r.TimeS) })
			if w.signal(onReading) || decides && w.signal(onDecidingReading) {
				w.cuedBy = name
			}
		}
	} else if ack, err := wire.Decode[wire.Ack](message.Payload); err == nil {
		for _, seq := range ack.Stored {
			w.answered[messageName{ack.Device, ack.Boot, seq}] = true
			w.signal(onAcknowledgement)
		}
	}
}

func (w *traffic) signal(moment cue) bool {
	if w.awaited != moment {
		return false
	}
	w.awaited = ""
	close(w.cued)
	return true
}

func (w *traffic) follow(s sources) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.scripts = map[wire.Origin]script{wire.OriginSimulated: s.simulated, wire.OriginReplay: s.replayed}
}

// expect gives a channel that is closed at the cue, and a function to call once the fault has struck.
func (w *traffic) expect(moment cue) (cued <-chan struct{}, struck func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	done := make(chan struct{})
	w.awaited, w.cued, w.struck = moment, make(chan struct{}), done
	return w.cued, func() { close(done) }
}

func (w *traffic) cueIsUnanswered() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return !w.answered[w.cuedBy]
}

func (w *traffic) wasTold(path, event, alert string) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.ContainsFunc(w.delivered[path], func(p post) bool { return p.Event == event && p.Alert.ID == alert })
}
