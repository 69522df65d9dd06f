// Package limit keeps one device from crowding out the others, and notes which device tried.
package limit

import (
	"fmt"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

// The limits of one device. An edge has at most 256 messages in flight, so its line never overflows.
const (
	messagesPerS = 1000
	bytesPerS    = 2 << 20
	// bytesPerDay is twice the largest spool, and half of it can be spent at once.
	bytesPerDay     = 2 << 30
	maxLineMessages = 1024
	maxLineBytes    = 8 << 20
)

// The bounds of all lines together.
const (
	maxWaitingBytes = 64 << 20
	maxLines        = 200_000
)

// Gate passes each device's messages on at a bounded pace, in order. It is safe for concurrent use.
type Gate struct {
	pass  func(topic string, payload []byte)
	flags *Flagger
	now   func() time.Time

	mu             sync.Mutex
	lines, waiting map[string]*line
	waitingBytes   int
	tidiedAt       time.Time
}

// line holds what a device has sent ahead of its allowance.
type line struct {
	messages, bytes, daily *rate.Limiter
	payloads               [][]byte
	size                   int
}

// NewGate takes a pass that does not block.
func NewGate(pass func(topic string, payload []byte), flags *Flagger, now func() time.Time) *Gate {
	return &Gate{pass: pass, flags: flags, now: now, lines: map[string]*line{}, waiting: map[string]*line{}}
}

func newLine() *line {
	return &line{
		messages: rate.NewLimiter(messagesPerS, messagesPerS), bytes: rate.NewLimiter(bytesPerS, bytesPerS),
		daily: rate.NewLimiter(bytesPerDay/(24*3600), bytesPerDay/2),
	}
}

// spend takes a message out of every allowance, or out of none.
func (l *line) spend(now time.Time, size int) bool {
	return l.bytes.TokensAt(now) >= float64(size) && l.daily.TokensAt(now) >= float64(size) &&
		l.messages.AllowN(now, 1) && l.bytes.AllowN(now, size) && l.daily.AllowN(now, size)
}

// Offer passes a message on, makes it wait, or drops it. It does not block.
func (g *Gate) Offer(topic string, payload []byte) {
	device, isData := wire.DeviceOfDataTopic(topic)
	if isData && len(payload) > wire.MaxMessageBytes {
		g.flags.Note(device, registry.Oversized, fmt.Sprintf("a message had %d bytes; the limit is %d", len(payload), wire.MaxMessageBytes))
		return
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	l := g.lines[topic]
	if l == nil && isData && len(g.lines) < maxLines {
		l = newLine()
		g.lines[topic] = l
	}
	switch size := len(payload); {
	case l == nil, len(l.payloads) == 0 && l.spend(g.now(), size):
		g.pass(topic, payload)
	case len(l.payloads) == maxLineMessages || l.size+size > maxLineBytes:
		g.flags.Note(device, registry.Flooding, "it sent faster than the limit, and the excess was dropped")
	case g.waitingBytes+size <= maxWaitingBytes: // or else it is not this device's fault, and the edge sends it again
		l.payloads, l.size, g.waitingBytes, g.waiting[topic] = append(l.payloads, payload), l.size+size, g.waitingBytes+size, l
	}
}

// Release passes on what has waited enough. Call it many times a second.
func (g *Gate) Release() {
	g.mu.Lock()
	defer g.mu.Unlock()
	now := g.now()
	for topic, l := range g.waiting {
		for len(l.payloads) > 0 && l.spend(now, len(l.payloads[0])) {
			size := len(l.payloads[0])
			g.pass(topic, l.payloads[0])
			l.payloads[0] = nil
			l.payloads, l.size, g.waitingBytes = l.payloads[1:], l.size-size, g.waitingBytes-size
		}
		if len(l.payloads) == 0 {
			delete(g.waiting, topic)
		}
	}
	if now.Sub(g.tidiedAt).Abs() >= time.Minute {
		g.tidiedAt = now
		g.forgetRested(now)
	}
}

func (g *Gate) forgetRested(now time.Time) {
	for topic, l := range g.lines {
		if len(l.payloads) == 0 && l.daily.TokensAt(now) >= float64(l.daily.Burst()) && l.messages.TokensAt(now) >= messagesPerS {
			delete(g.lines, topic)
		}
	}
}
