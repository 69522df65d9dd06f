package live

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// A loose cable must not fill the disk with log: this many lines are allowed in each period.
	linesPerPeriod = 20
	logPeriod      = 10 * time.Minute
	// Losses are first reported this long after they begin, and then once a period.
	firstReportAfter = 10 * time.Second
	paceTolerance    = 0.05
)

// Status says how a radar is doing. Its counts run across connections.
type Status struct {
	// Fault is why no frames come; nil while they do, and before the first attempt has ended.
	Fault error
	radar.Counters
	// Late frames came after their second was over. Overflowed ones found the queue full.
	Late, Overflowed int64
}

// health keeps the status, and logs its changes at a bounded pace.
type health struct {
	log *slog.Logger

	mu     sync.Mutex
	status Status

	// The rest is the watcher's alone.
	said        map[string]bool
	periodBegan time.Time
	lines       int
	withheld    func()
	reported    Status
	reportDue   time.Time
	reportedAt  time.Time
}

func (h *health) snapshot() Status {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.status
}

func (h *health) update(change func(*Status)) {
	h.mu.Lock()
	defer h.mu.Unlock()
	change(&h.status)
}

func (h *health) connected(description radar.Description) {
	h.update(func(status *Status) { status.Fault = nil })
	h.said = nil
	details := []any{"format", description.Format, "layout", description.Layout, "kind", description.Profile.Kind, "rate_hz", description.Profile.FrameRateHz}
	if len(description.Notes) > 0 {
		details = append(details, "notes", strings.Join(description.Notes, "; "))
	}
	h.say(slog.LevelInfo, "the radar is sending", details...)
}

func (h *health) failed(reason wire.Reason, err error) {
	h.update(func(status *Status) { status.Fault = err })
	h.sayOnce("the radar gives no readings", err.Error(), "reason", reason)
}

func (h *health) changed(err error) { h.say(slog.LevelInfo, "connecting again", "cause", err.Error()) }

func (h *health) paced(pace float64, profile radar.Profile) {
	if math.Abs(1/pace-1) > paceTolerance {
		h.sayOnce("the radar's clock is far off, and is corrected",
			fmt.Sprintf("frames come at %.1f Hz, not %.1f; check --rate or --radar-cfg", profile.FrameRateHz/pace, profile.FrameRateHz))
	}
}

// sayOnce takes two causes that differ only in their numbers, such as a count of bytes, for the same.
func (h *health) sayOnce(message, cause string, details ...any) {
	key := strings.Join(strings.FieldsFunc(cause, unicode.IsDigit), "")
	if !h.said[key] {
		if h.said == nil || len(h.said) >= linesPerPeriod {
			h.said = map[string]bool{}
		}
		h.said[key] = true
		h.say(slog.LevelWarn, message, append(details, "cause", cause)...)
	}
	h.sayWithheld()
}

// say withholds what goes over the allowance, and keeps the latest, so that the log ends on the truth.
func (h *health) say(level slog.Level, message string, details ...any) {
	h.withheld = func() { h.log.Log(context.Background(), level, message, details...) }
	h.sayWithheld()
}

func (h *health) sayWithheld() {
	if h.withheld == nil {
		return
	}
	if time.Since(h.periodBegan) >= logPeriod {
		h.periodBegan, h.lines = time.Now(), 0
	}
	if h.lines >= linesPerPeriod {
		return
	}
	h.withheld()
	h.withheld = nil
	if h.lines++; h.lines == linesPerPeriod {
		h.log.Warn("the radar keeps coming and going, so the log rests for some minutes; check its cable and power")
	}
}

// count adds what a connection's counters have gained.
func (h *health) count(before, now radar.Counters) {
	h.update(func(s *Status) {
		s.Frames += now.Frames - before.Frames
		s.Damaged += now.Damaged - before.Damaged
		s.Lost += now.Lost - before.Lost
		s.Repeated += now.Repeated - before.Repeated
		s.Reordered += now.Reordered - before.Reordered
		s.SkippedBytes += now.SkippedBytes - before.SkippedBytes
	})
	h.sayWithheld()
	h.reportLosses()
}

func (h *health) reportLosses() {
	status := h.snapshot()
	frames := status.Frames
	status.Fault, status.Frames = nil, 0
	switch now := time.Now(); {
	case status == h.reported:
	case h.reportDue.IsZero():
		h.reportDue = now.Add(max(firstReportAfter, h.reportedAt.Add(logPeriod).Sub(now)))
	case !now.Before(h.reportDue):
		h.log.Warn("not all that the radar sent was usable", "intact_frames", frames, "damaged", status.Damaged, "lost", status.Lost,
			"repeated", status.Repeated, "reordered", status.Reordered, "skipped_bytes", status.SkippedBytes,
			"late", status.Late, "overflowed", status.Overflowed)
		h.reported, h.reportedAt, h.reportDue = status, now, time.Time{}
	}
}
