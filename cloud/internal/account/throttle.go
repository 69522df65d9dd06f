package account

import (
	"maps"
	"net/netip"
	"sync"
	"time"
)

const maxThrottled = 100_000

// Throttle slows down guessing. The tightest limit is on one account from one
// place, so that a stranger cannot easily lock a nurse out. The zero value is ready.
type Throttle struct {
	mu sync.Mutex
	// clearAt is when each key's failures will all have been forgiven.
	clearAt map[string]time.Time
}

type limit struct {
	key   string
	burst time.Duration
	every time.Duration
}

func limits(account string, from netip.Addr) []limit {
	place := from.Unmap().String()
	if network, err := from.Prefix(64); err == nil && from.Unmap().Is6() {
		place = network.String()
	}
	account = string(hash("", account)) // of a fixed size
	return []limit{{"both " + place + account, 5, time.Minute}, {"place " + place, 30, 10 * time.Second}, {"account " + account, 50, 30 * time.Second}}
}

// Attempt counts a failure in advance, so that guesses in parallel count too. It gives how long to wait instead, or 0.
func (t *Throttle) Attempt(account string, from netip.Addr, now time.Time) (wait time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.clearAt) >= maxThrottled {
		maps.DeleteFunc(t.clearAt, func(_ string, at time.Time) bool { return at.Before(now) })
	}
	if t.clearAt == nil || len(t.clearAt) >= maxThrottled {
		t.clearAt = map[string]time.Time{}
	}
	all := limits(account, from)
	for _, l := range all {
		if at, known := t.clearAt[l.key]; known && at.Sub(now) > l.burst*l.every { // the clock was set back
			t.clearAt[l.key] = now.Add(l.burst * l.every)
		}
		wait = max(wait, t.clearAt[l.key].Add(-(l.burst-1)*l.every).Sub(now))
	}
	if wait > 0 {
		return wait
	}
	for _, l := range all {
		if t.clearAt[l.key].Before(now) {
			t.clearAt[l.key] = now
		}
		t.clearAt[l.key] = t.clearAt[l.key].Add(l.every)
	}
	return 0
}

// Forgive takes back an attempt that succeeded.
func (t *Throttle) Forgive(account string, from netip.Addr) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, l := range limits(account, from) {
		t.clearAt[l.key] = t.clearAt[l.key].Add(-l.every)
	}
}
