package main

import (
	"time"

	"github.com/farpulse/farpulse/edge/internal/health"
	"github.com/farpulse/farpulse/internal/watchdog"
)

// startWatchdog counts readings, faults among them: they come each second, with or without a radar or a cloud.
func (p *publisher) startWatchdog(watch *health.Watch) (stop func()) {
	if p.Plan.LengthS > 0 { // a source with an end rightly waits for the cloud to take all of it
		return watchdog.Start(func() int64 { return time.Now().UnixNano() }, p.Log)
	}
	return watchdog.Start(func() (readings int64) {
		for _, count := range watch.Snapshot().Readings {
			readings += count
		}
		return readings
	}, p.Log)
}
