// Package alert runs the rules over what devices send, keeps the alerts, and
// escalates them. The rules' state, the alerts, their history and their messages commit together.
package alert

import (
	"encoding/json"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/escalation"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// SiteDark is the kind of the one alert for a site whose devices have all gone silent.
const SiteDark rules.Kind = "site_dark"

// State is where an alert is in its life.
type State string

// The states. A snoozed alert is acknowledged for a time.
const (
	Open         State = "open"
	Acknowledged State = "acknowledged"
	Resolved     State = "resolved"
)

// Alert is one episode of one kind, on one device or a whole site.
type Alert struct {
	ID         string           `json:"id"`
	Org        registry.Org     `json:"-"`
	DeviceID   string           `json:"device_id"`
	DeviceName string           `json:"device_name"`
	PersonID   string           `json:"person_id"`
	PersonName string           `json:"person_name"`
	SiteID     string           `json:"site_id"`
	SiteName   string           `json:"site_name"`
	TimeZone   string           `json:"time_zone"`
	Setting    registry.Setting `json:"setting"`
	Kind       rules.Kind       `json:"kind"`
	Severity   rules.Severity   `json:"severity"`
	State      State            `json:"state"`
	Origin     wire.Origin      `json:"origin"`
	Summary    string           `json:"summary"`
	Reasons    []string         `json:"reasons,omitempty"`
	OpenedAt   time.Time        `json:"opened_at"`
	ResolvedAt time.Time        `json:"-"`
	Answer
	// Revision rises with each change.
	Revision int64 `json:"revision"`
	// Delivery is failing, delivered, pending or none. Notices leave it out.
	Delivery string `json:"delivery,omitempty"`

	// row orders alerts that opened at the same time.
	row     int64
	episode episode
	paging  paging
}

// Answer is what people have done about an alert.
type Answer struct {
	AcknowledgedBy string    `json:"acknowledged_by,omitempty"`
	SnoozedUntil   time.Time `json:"snoozed_until,omitzero"`
	ResolvedBy     string    `json:"resolved_by,omitempty"`
	// Verdict says whether the alert was true.
	Verdict *bool  `json:"verdict,omitempty"`
	Note    string `json:"note,omitempty"`
}

// episode places an alert in a stream. It goes on after someone resolves the alert, so that no second one opens.
type episode struct {
	boot            string
	sinceS, lastS   int64
	lastAt, endedAt time.Time
}

func (a *Alert) ongoing() bool { return a.episode.endedAt.IsZero() }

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
		Title      string     `json:"title"`
		Ongoing    bool       `json:"ongoing"`
		Late       bool       `json:"late"`
		Held       hold       `json:"held,omitempty"`
		Advice     bool       `json:"advice,omitempty"`
	}{plain(a), resolvedAt, a.Kind.Title(), a.ongoing(), a.paging.Late, a.paging.Held, a.Kind == rules.DriverFatigue})
}

// WithoutVitals says what is wrong, but gives no rate.
func (a Alert) WithoutVitals() Alert {
	switch a.Kind {
	case rules.HeartRateHigh, rules.HeartRateLow, rules.BreathingRateHigh, rules.BreathingRateLow, rules.HeartRateDrift, rules.BreathingRateDrift:
		a.Summary, a.Reasons = a.Kind.Title(), nil
	}
	return a
}

// isAboutEquipment is true of the kinds that do not change with the person.
func isAboutEquipment(kind rules.Kind) bool {
	return kind == rules.SensorFault || kind == rules.DeviceSilent || kind == SiteDark
}

func (a *Alert) subject() escalation.Subject {
	return escalation.Subject{Org: a.Org, Setting: a.Setting, SiteID: a.SiteID, DeviceID: a.DeviceID, PersonID: a.PersonID, Severity: a.Severity}
}

const deliveryOfAlert = `(SELECT CASE max(CASE WHEN state = 'cancelled' THEN 0 WHEN trouble > 0 THEN 3 WHEN state = 'pending' THEN 1 ELSE 2 END)
	WHEN 3 THEN 'failing' WHEN 2 THEN 'delivered' WHEN 1 THEN 'pending' ELSE 'none' END FROM deliveries WHERE alert_id = alerts.id)`

const selectAlerts = `
	SELECT id, org_id, coalesce(device_id, ''), coalesce((SELECT name FROM devices WHERE devices.id = device_id), ''),
		coalesce(person_id, ''), coalesce((SELECT name FROM people WHERE people.id = person_id), ''),
		site_id, coalesce((SELECT name FROM sites WHERE sites.id = alerts.site_id), ''), setting,
		coalesce((SELECT time_zone FROM sites WHERE sites.id = alerts.site_id), (SELECT time_zone FROM organisations WHERE organisations.id = org_id)), rowid,
		kind, severity, state, origin, summary, reasons, opened_at, resolved_at, answer, ` + deliveryOfAlert + `,
		coalesce((SELECT max(id) FROM alert_history WHERE alert_id = alerts.id), 0),
		boot, since_s, last_s, last_at, ended_at, paging, page_at
	FROM alerts `

func alertColumns(a *Alert) []any {
	return []any{
		&a.ID, &a.Org, &a.DeviceID, &a.DeviceName, &a.PersonID, &a.PersonName, &a.SiteID, &a.SiteName, &a.Setting, &a.TimeZone, &a.row,
		&a.Kind, &a.Severity, &a.State, &a.Origin, &a.Summary, database.JSON(&a.Reasons),
		database.Time(&a.OpenedAt), database.Time(&a.ResolvedAt), database.JSON(&a.Answer), &a.Delivery, &a.Revision,
		&a.episode.boot, &a.episode.sinceS, &a.episode.lastS, database.Time(&a.episode.lastAt), database.Time(&a.episode.endedAt),
		database.JSON(&a.paging), database.Time(&a.paging.dueAt),
	}
}

func newAlert(device registry.Device, person registry.Assignment, kind rules.Kind, origin wire.Origin, at time.Time) *Alert {
	return &Alert{
		ID: registry.NewID("a"), Org: device.Org, DeviceID: device.ID, DeviceName: device.Name, PersonID: person.PersonID, PersonName: person.PersonName,
		SiteID: device.Site.ID, SiteName: device.Site.Name, TimeZone: device.Site.TimeZone, Setting: device.Setting,
		Kind: kind, State: Open, Origin: origin, OpenedAt: at,
	}
}
