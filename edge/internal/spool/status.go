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
	// CloudTellsNoTime says that the latest acknowledgement had no time to go by, as from an older cloud.
	CloudTellsNoTime bool `json:"cloud_tells_no_time,omitempty"`
	// SettingsRevision and Method are the cloud's latest settings.
	SettingsRevision uint64      `json:"settings_revision"`
	Method           wire.Method `json:"method,omitempty"`
	HasWatch         bool        `json:"has_rules,omitempty"`
	// LatestReading is the newest time that any reading was stamped with.
	LatestReading time.Time `json:"latest_reading,omitzero"`

	// Messages wait for the cloud's acknowledgement. Undated ones are never sent, as their time cannot be known. Bytes is the size of both.
	Messages int64 `json:"messages"`
	Undated  int64 `json:"undated"`
	Bytes    int64 `json:"bytes"`

	Stored          int64 `json:"stored"`
	Rejected        int64 `json:"rejected"`
	DroppedPhase    int64 `json:"dropped_phase"`
	DroppedMessages int64 `json:"dropped_messages"`

	// Unwritable says that new messages are in memory alone, and Damaged that the file's are yet to be salvaged.
	Unwritable bool `json:"-"`
	Damaged    bool `json:"-"`
	// Syncs counts those of this run's commits and journal, which wear a flash card.
	Syncs int64 `json:"-"`
}

// Status reads the spool's state.
func (s *Spool) Status() Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	status := s.state.counted()
	status.Unwritable, status.Damaged = s.writeFault != nil, s.damage != nil
	return status
}

// MarkConnected records that a broker has accepted the device.
func (s *Spool) MarkConnected() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.state.HasConnected {
		s.state.HasConnected = true
		s.commitSoon()
	}
}

// SaveSettings keeps the settings unless it has some of the same or a later revision.
func (s *Spool) SaveSettings(settings wire.Settings) {
	s.mu.Lock()
	defer s.mu.Unlock()
	// An earlier release took this revision without its watch.
	completes := settings.Revision == s.state.SettingsRevision && !s.state.HasWatch
	if settings.Revision <= s.state.SettingsRevision && (!completes || settings.Watch == nil) {
		return
	}
	s.state.SettingsRevision, s.state.Method = settings.Revision, settings.Method
	if settings.Watch != nil {
		s.state.HasWatch, s.state.Watch = true, settings.Watch
	}
	s.commitSoon()
}

// Watch gives the cloud's latest rules, or nil if none have come. The caller must not change them.
func (s *Spool) Watch() *wire.Watch {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.state.Watch
}
