package metrics

import (
	"maps"
	"sync"

	"github.com/farpulse/farpulse/edge/internal/alarm"
	"github.com/farpulse/farpulse/shared/rules"
)

// Alarms counts the edge's own alarms. The zero value is ready.
type Alarms struct {
	mu     sync.Mutex
	active map[rules.Kind]rules.Severity
	raised map[rules.Severity]int64
}

// Count takes each change.
func (a *Alarms) Count(change alarm.Change) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.active == nil {
		a.active, a.raised = map[rules.Kind]rules.Severity{}, map[rules.Severity]int64{}
	}
	if change.Event == "resolved" {
		delete(a.active, change.Kind)
		return
	}
	a.active[change.Kind] = change.Severity
	a.raised[change.Severity]++
}

func (a *Alarms) counts() (active, raised map[rules.Severity]int64) {
	a.mu.Lock()
	defer a.mu.Unlock()
	active = map[rules.Severity]int64{}
	for _, severity := range a.active {
		active[severity]++
	}
	return active, maps.Clone(a.raised)
}
