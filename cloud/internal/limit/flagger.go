package limit

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	maxUnsavedFlags = 1000
	// mostAhead is more than any clock that is being kept can drift.
	mostAhead = 5 * time.Minute
)

// Flagger gathers offences in memory, so that a flood of them costs one write. It is safe for concurrent use.
type Flagger struct {
	registry   *registry.Registry
	now        func() time.Time
	log        *slog.Logger
	complaints rate.Sometimes

	mu      sync.Mutex
	unsaved map[flagName]registry.Flag
}

type flagName struct {
	device string
	kind   registry.Offence
}

// NewFlagger stores nothing until [Flagger.Save].
func NewFlagger(devices *registry.Registry, now func() time.Time, log *slog.Logger) *Flagger {
	return &Flagger{
		registry: devices, now: now, log: log, unsaved: map[flagName]registry.Flag{},
		complaints: rate.Sometimes{First: 5, Interval: time.Minute},
	}
}

// Note counts one message against a device.
func (f *Flagger) Note(device string, kind registry.Offence, detail string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	name := flagName{device, kind}
	if before, known := f.unsaved[name]; known || len(f.unsaved) < maxUnsavedFlags {
		f.unsaved[name] = registry.Flag{DeviceID: device, Kind: kind, LastAt: f.now(), Messages: before.Messages + 1, Detail: detail}
	}
}

// NoteClock flags a device whose accepted readings lie in the future.
func (f *Flagger) NoteClock(device string, messages []wire.Data) {
	for _, message := range messages {
		if last := len(message.Readings) - 1; last >= 0 {
			if ahead := message.Readings[last].Time.Sub(f.now()); ahead > mostAhead {
				f.Note(device, registry.ClockAhead, fmt.Sprintf("its clock is %.0f minutes ahead of the cloud's", ahead.Minutes()))
			}
		}
	}
}

// Save stores what has been noted. If it fails, a device that goes on offending is flagged by the next.
func (f *Flagger) Save(ctx context.Context) error {
	f.mu.Lock()
	flags := slices.Collect(maps.Values(f.unsaved))
	clear(f.unsaved)
	f.mu.Unlock()
	if len(flags) == 0 {
		return nil
	}
	for _, flag := range flags {
		f.complaints.Do(func() {
			f.log.Warn("flagged a device; mend it or cut it off", "device", flag.DeviceID, "flag", flag.Kind, "messages", flag.Messages, "detail", flag.Detail)
		})
	}
	return f.registry.RaiseFlags(ctx, flags)
}
