package spool

import (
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
		if settings.Revision > t.status.SettingsRevision {
			t.status.SettingsRevision, t.status.Method = settings.Revision, settings.Method
		}
		return nil
	})
}
