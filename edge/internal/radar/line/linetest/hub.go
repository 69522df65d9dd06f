package linetest

import (
	"path/filepath"
	"sync"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar/line"
)

// Hub is a USB hub that holds a test's own ports, and none of the machine's.
type Hub struct {
	t   testing.TB
	dir string

	mu    sync.Mutex
	ports []*Port
	usb   []line.Port
}

// NewHub gives a hub with nothing plugged in.
func NewHub(t testing.TB) *Hub { return &Hub{t: t, dir: t.TempDir()} }

// Path is where a port of that name lies.
func (h *Hub) Path(name string) string { return filepath.Join(h.dir, name) }

// Add plugs in a port that is listed as usb says.
func (h *Hub) Add(name string, usb line.Port) *Port {
	h.mu.Lock()
	defer h.mu.Unlock()
	port := NewAt(h.t, h.Path(name))
	h.ports, h.usb = append(h.ports, port), append(h.usb, usb)
	return port
}

// List is a [line.Lister].
func (h *Hub) List() (listed []line.Port, _ error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for i, port := range h.ports {
		if port.plugged() {
			usb := h.usb[i]
			usb.Path = port.Path()
			listed = append(listed, usb)
		}
	}
	return listed, nil
}

func (p *Port) plugged() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.plug != nil
}
