// Package alert runs the rules over what devices send and keeps the alerts.
// The rules' state, the alerts, their history and their notices commit together.
package alert

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// DeviceSilent is the kind of alert for a device that has stopped sending.
const DeviceSilent rules.Kind = "device_silent"

// State is where an alert is in its life.
type State string

// The states.
const (
	Open         State = "open"
	Acknowledged State = "acknowledged"
	Resolved     State = "resolved"
)

// Alert is one episode of one kind on one device.
type Alert struct {
	ID         string         `json:"id"`
	Org        registry.Org   `json:"-"`
	DeviceID   string         `json:"device_id"`
	DeviceName string         `json:"device_name"`
	PersonID   string         `json:"person_id"`
	Kind       rules.Kind     `json:"kind"`
	Severity   rules.Severity `json:"severity"`
	State      State          `json:"state"`
	Origin     wire.Origin    `json:"origin"`
	Summary    string         `json:"summary"`
	OpenedAt   time.Time      `json:"opened_at"`
	ResolvedAt time.Time      `json:"-"`

	episode episode
}

// episode places an alert in a stream.
type episode struct {
	boot          string
	sinceS, lastS int64
	lastAt        time.Time
}

// MarshalJSON gives resolved_at as null while there is none.
func (a Alert) MarshalJSON() ([]byte, error) {
	type plain Alert
	var resolvedAt *time.Time
	if a.State == Resolved {
		resolvedAt = &a.ResolvedAt
	}
	return json.Marshal(struct {
		plain
		ResolvedAt *time.Time `json:"resolved_at"`
	}{plain(a), resolvedAt})
}

const selectAlerts = `
	SELECT id, org_id, device_id, (SELECT name FROM devices WHERE devices.id = device_id), person_id,
		kind, severity, state, origin, summary, opened_at, resolved_at, boot, since_s, last_s, last_at
	FROM alerts `

func alertColumns(a *Alert) []any {
	return []any{
		&a.ID, &a.Org, &a.DeviceID, &a.DeviceName, &a.PersonID, &a.Kind, &a.Severity, &a.State, &a.Origin, &a.Summary,
		database.Time(&a.OpenedAt), database.Time(&a.ResolvedAt),
		&a.episode.boot, &a.episode.sinceS, &a.episode.lastS, database.Time(&a.episode.lastAt),
	}
}

func newAlert(device registry.Device, kind rules.Kind, origin wire.Origin, at time.Time) *Alert {
	return &Alert{
		ID: registry.NewID("a"), Org: device.Org, DeviceID: device.ID, DeviceName: device.Name,
		PersonID: device.AssignmentAt(at).PersonID, Kind: kind, State: Open, Origin: origin, OpenedAt: at,
	}
}

func summarise(condition rules.Condition) string {
	rule := condition.Rule
	if rule.Kind == IrregularRhythm {
		return irregularSummary
	}
	if rule.Metric == rules.Fault {
		return fmt.Sprintf("The radar has given nothing to measure for %d s; check its cable and power", rule.ForS)
	}
	if rule.Metric == rules.PauseS {
		return fmt.Sprintf("No breathing seen for %g s or more", rule.Limit)
	}
	side := "above"
	if rule.Below {
		side = "below"
	}
	return fmt.Sprintf("Heart rate %.0f bpm, at or %s %g for %d s", condition.Value, side, rule.Limit, rule.ForS)
}
