package wire

import (
	"errors"
	"fmt"
	"time"
)

// MaxHealthErrors is how many errors a [Health] may list.
const MaxHealthErrors = 8

// Health is how an edge is doing at the moment when it sends a message,
// however old that message's readings are.
type Health struct {
	// Version is that of the edge's program.
	Version string `json:"version"`
	// Radar says in words what is read.
	Radar   string `json:"radar"`
	UptimeS int64  `json:"uptime_s"`
	// The backlog is what the cloud has yet to acknowledge, so 1 message is none to speak of.
	BacklogMessages int64 `json:"backlog_messages"`
	BacklogBytes    int64 `json:"backlog_bytes"`
	// DroppedMessages counts those that a full spool has ever lost.
	DroppedMessages   int64    `json:"dropped_messages,omitempty"`
	FrameRateHz       *float64 `json:"frame_rate_hz,omitempty"`
	FramesLostPercent *float64 `json:"frames_lost_percent,omitempty"`
	// SignalDB is the subject's echo over the noise floor.
	SignalDB   *float64 `json:"signal_db,omitempty"`
	SendsPhase bool     `json:"sends_phase"`
	// BatchS is the longest that a reading waits for others on a metered link; 0 if each goes at once.
	BatchS int64 `json:"batch_s,omitempty"`
	// Errors are the last few, oldest first.
	Errors []HealthError `json:"errors,omitempty"`
}

// HealthError is a trouble of the edge's own, in words.
type HealthError struct {
	Time time.Time `json:"time"`
	Text string    `json:"text"`
}

// Validate checks that every value is possible and within the limits.
func (h Health) Validate() error {
	if len(h.Errors) > MaxHealthErrors {
		return fmt.Errorf("errors has %d entries, over the limit of %d", len(h.Errors), MaxHealthErrors)
	}
	faults := []error{
		checkText("version", h.Version),
		checkText("radar", h.Radar),
		checkCount("uptime_s", h.UptimeS),
		checkCount("backlog_messages", h.BacklogMessages),
		checkCount("backlog_bytes", h.BacklogBytes),
		checkCount("dropped_messages", h.DroppedMessages),
		checkCount("batch_s", h.BatchS),
		checkRange("frame_rate_hz", h.FrameRateHz, 0, 1e7),
		checkRange("frames_lost_percent", h.FramesLostPercent, 0, 100),
		checkRange("signal_db", h.SignalDB, -MaxDB, MaxDB),
	}
	for _, trouble := range h.Errors {
		faults = append(faults, checkTime(trouble.Time), checkText("an error's text", trouble.Text))
	}
	return errors.Join(faults...)
}
