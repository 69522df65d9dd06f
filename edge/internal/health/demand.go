package health

import (
	"sync/atomic"
	"time"
)

// Demand is the period in which the cloud wants the signal. It runs by the steady clock. The zero value wants none.
type Demand struct{ until atomic.Pointer[time.Time] }

// Ask replaces the period by one that starts now.
func (d *Demand) Ask(period time.Duration) { d.until.Store(new(time.Now().Add(period))) }

// Open tells whether the period is running.
func (d *Demand) Open() bool {
	until := d.until.Load()
	return until != nil && time.Now().Before(*until)
}
