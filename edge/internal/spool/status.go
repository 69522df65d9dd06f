package spool

import (
	"encoding/json"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

// Status is what the spool holds and has lost. Counts run over its whole life.
type Status struct {
	// Device is empty until something has been written.
	Device string `json:"device"`
	// HasConnected says that a broker has accepted the device at least once.
	HasConnected bool `json:"has_connected"`
	// SettingsRevision and Method are the cloud's latest settings.
	SettingsRevision uint64      `json:"settings_revision"`
	Method           wire.Method `json:"method,omitempty"`
	HasWatch         bool        `json:"has_rules,omitempty"`
	// LatestReading is the newest time that any reading was stamped with.
	LatestReading time.Time `json:"latest_reading,omitzero"`

	// Messages and Bytes wait for the cloud's acknowledgement.
	Messages int64 `json:"messages"`
	Bytes    int64 `json:"bytes"`

	Stored          int64 `json:"stored"`
	Rejected        int64 `json:"rejected"`
	DroppedPhase    int64 `json:"dropped_phase"`
	DroppedMessages int64 `json:"dropped_messages"`
}

// Status reads the spool's state.
func (s *Spool) Status() (status Status, err error) {
	err = s.view(func(t *transaction) error {
		status = t.status
		return nil
	})
	return status, err
}

// MarkConnected records that a broker has accepted the device.
func (s *Spool) MarkConnected() error {
	return s.update(func(t *transaction) error {
		t.status.HasConnected = true
		return nil
	})
}

// SaveSettings keeps the settings unless it has some of the same or a later revision.
func (s *Spool) SaveSettings(settings wire.Settings) error {
	return s.update(func(t *transaction) error {
		// An earlier release took this revision without its watch.
		completes := settings.Revision == t.status.SettingsRevision && !t.status.HasWatch
		if settings.Revision <= t.status.SettingsRevision && (!completes || settings.Watch == nil) {
			return nil
		}
		t.status.SettingsRevision, t.status.Method = settings.Revision, settings.Method
		if settings.Watch == nil {
			return nil
		}
		t.status.HasWatch = true
		return putJSON(t.meta, []byte(watchKey), settings.Watch)
	})
}

// Watch gives the cloud's latest rules, or nil if none have come.
func (s *Spool) Watch() (watch *wire.Watch, err error) {
	err = s.view(func(t *transaction) error {
		if text := t.meta.Get([]byte(watchKey)); text != nil {
			return json.Unmarshal(text, &watch)
		}
		return nil
	})
	return watch, err
}
