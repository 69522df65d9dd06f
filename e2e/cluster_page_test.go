package e2e

import (
	"bufio"
	"context"
	"encoding/json"
	"strings"
	"sync"
	"time"

	"github.com/farpulse/farpulse/testkit"
)

// livePage follows a worker's events as the web app does, and connects again whenever the stream ends.
type livePage struct {
	worker *cloud
	mu     sync.Mutex
	seen   map[pageEvent]bool
}

// pageEvent names the kind of an event, or "waveform" for data that holds one.
type pageEvent struct{ name, device string }

func (c *cloud) openLivePage() *livePage {
	p := &livePage{worker: c, seen: map[pageEvent]bool{}}
	var following sync.WaitGroup
	following.Go(func() {
		for ctx := c.t.Context(); ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
			p.follow(ctx)
		}
	})
	c.t.Cleanup(following.Wait)
	return p
}

func (p *livePage) follow(ctx context.Context) {
	response, err := p.worker.open(ctx, "/api/v1/events")
	if err != nil {
		return
	}
	defer response.Body.Close()
	p.catchUp(ctx)
	lines, name := bufio.NewScanner(response.Body), ""
	for lines.Buffer(nil, 8<<20); lines.Scan(); {
		field, value, _ := strings.Cut(lines.Text(), ": ")
		var event struct {
			Device   string `json:"device_id"`
			Waveform []any
		}
		if field == "event" {
			name = value
		} else if json.Unmarshal([]byte(value), &event) == nil {
			if p.note(name, event.Device); len(event.Waveform) > 0 {
				p.note("waveform", event.Device)
			}
		}
	}
}

// catchUp reads the alerts afresh, since a stream ends when one may have been missed.
func (p *livePage) catchUp(ctx context.Context) {
	response, err := p.worker.open(ctx, "/api/v1/alerts")
	if err != nil {
		return
	}
	defer response.Body.Close()
	var list struct{ Alerts []alert }
	_ = json.NewDecoder(response.Body).Decode(&list) // a worker that is killed gives none
	for _, a := range list.Alerts {
		p.note("alert", a.DeviceID)
	}
}

func (p *livePage) note(name, device string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.seen[pageEvent{name, device}] = true
}

func (p *livePage) forget() {
	p.mu.Lock()
	defer p.mu.Unlock()
	clear(p.seen)
}

func (p *livePage) await(d device, names ...string) {
	p.worker.t.Helper()
	for _, name := range names {
		testkit.Eventually(p.worker.t, "the page to show "+name+" of "+d.ID, func() bool {
			p.mu.Lock()
			defer p.mu.Unlock()
			return p.seen[pageEvent{name, d.ID}]
		})
	}
}
