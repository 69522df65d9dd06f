package alert

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// Filter selects alerts. The zero value selects all.
type Filter struct {
	Setting registry.Setting
	// People, unless nil, are the only ones whose alerts are listed.
	People []string
	// Active leaves out the resolved ones.
	Active bool
	// From and To, unless zero, leave out those that were over before the one, or opened at or after the other.
	From, To time.Time
}

// lastsUntil is NULL for an alert that goes on. The time of resolving will not do, since a vehicle
// that parks shows the end only on its next trip. Fatigue, which wanes during that one, is of the trip on which it opened.
const lastsUntil = `CASE WHEN kind = '` + string(rules.DriverFatigue) + `' THEN opened_at WHEN resolved_at IS NULL THEN NULL
	WHEN kind IN ('` + string(rules.DeviceSilent) + `', '` + string(SiteDark) + `') THEN ended_at ELSE max(opened_at, last_at) END`

// selected is the condition of a filter, with its arguments as ?1 to ?6.
const selected = `org_id = ?1 AND ?2 IN ('', setting) AND (?3 IS NULL OR person_id IN (SELECT value FROM json_each(?3)))
	AND (resolved_at IS NULL OR NOT ?4) AND (?5 IS NULL OR coalesce(` + lastsUntil + `, ?5) >= ?5) AND opened_at < coalesce(?6, 9000000000000000000)`

func (f Filter) args(org registry.Org, more ...any) []any {
	return append([]any{org, f.Setting, database.AsJSON(f.People), f.Active, database.AsTime(f.From), database.AsTime(f.To)}, more...)
}

// Position is an alert's place in a list, which no other alert moves. The zero value is before the first.
type Position struct{ OpenedMS, Row int64 }

// Position gives that of an alert that was listed.
func (a *Alert) Position() Position { return Position{a.OpenedAt.UnixMilli(), a.row} }

// After gives the alerts that follow a position, the newest first, whatever their state.
func (e *Engine) After(ctx context.Context, org registry.Org, filter Filter, after Position, limit int) ([]Alert, error) {
	if after == (Position{}) {
		after.OpenedMS = math.MaxInt64
	}
	index := ""
	if filter.Active {
		index = e.DB.Using("alerts_unresolved") + `WHERE resolved_at IS NULL AND`
	}
	return database.All(ctx, e.DB.Reader, alertColumns, selectAlerts+`WHERE rowid IN (SELECT rowid FROM alerts `+cmp.Or(index, "WHERE")+` `+selected+`
		AND (opened_at, rowid) < (?7, ?8) ORDER BY opened_at DESC, rowid DESC LIMIT ?9) ORDER BY opened_at DESC, rowid DESC`,
		filter.args(org, after.OpenedMS, after.Row, limit)...)
}

// Count counts the alerts of every organisation in a state other than [Resolved], by severity.
func (e *Engine) Count(ctx context.Context, state State) (map[string]int, error) {
	return database.Counts(ctx, e.DB.Reader, []string{string(rules.Info), string(rules.Warning), string(rules.Critical)},
		`SELECT severity, count(*) FROM alerts`+e.DB.Using("alerts_unresolved")+`WHERE resolved_at IS NULL AND state = ? GROUP BY 1`, state)
}

// List gives one page of resolved alerts, counted from 0, and says whether more
// follow. Page 0 also holds every unresolved alert, however old. The newest come first.
func (e *Engine) List(ctx context.Context, org registry.Org, filter Filter, page, pageSize int) (alerts []Alert, more bool, err error) {
	alerts, err = database.All(ctx, e.DB.Reader, alertColumns, selectAlerts+`
		WHERE rowid IN (
			SELECT rowid FROM alerts`+e.DB.Using("alerts_unresolved")+`WHERE resolved_at IS NULL AND ?8 = 0 AND `+selected+`
			UNION ALL
			SELECT * FROM (SELECT rowid FROM alerts WHERE NOT ?4 AND resolved_at IS NOT NULL AND `+selected+`
				ORDER BY opened_at DESC, rowid DESC LIMIT ?7 + 1 OFFSET ?8) AS resolved)
		ORDER BY opened_at DESC, rowid DESC`, filter.args(org, pageSize, page*pageSize)...)
	resolved := 0
	alerts = slices.DeleteFunc(alerts, func(a Alert) bool {
		if a.State == Resolved {
			resolved++
		}
		return a.State == Resolved && resolved > pageSize
	})
	return alerts, resolved > pageSize, err
}

// Alert gives one alert of an organisation.
func (e *Engine) Alert(ctx context.Context, org registry.Org, id string) (Alert, error) {
	return registry.First(database.All(ctx, e.DB.Reader, alertColumns, selectAlerts+`WHERE org_id = ? AND id = ?`, org, id))
}

// Line is one thing that happened to an alert.
type Line struct {
	At       time.Time      `json:"at"`
	Event    string         `json:"event"`
	Severity rules.Severity `json:"severity"`
	Detail   string         `json:"detail,omitempty"`
}

// Story is all that is kept of an alert.
type Story struct {
	Alert      Alert             `json:"alert"`
	History    []Line            `json:"history"`
	Deliveries []notify.Delivery `json:"deliveries"`
	Readings   []wire.Reading    `json:"readings"`
}

// Story gives an alert's history, who was told when, and the readings that caused it.
func (e *Engine) Story(ctx context.Context, a Alert) (story Story, err error) {
	story = Story{Alert: a, Readings: []wire.Reading{}}
	story.History, err = database.All(ctx, e.DB.Reader, func(l *Line) []any { return []any{database.Time(&l.At), &l.Event, &l.Severity, &l.Detail} },
		`SELECT at, event, severity, detail FROM alert_history WHERE alert_id = ? ORDER BY id`, a.ID)
	if err != nil {
		return story, err
	}
	if story.Deliveries, err = notify.Deliveries(ctx, e.DB.Reader, a.ID); err != nil {
		return story, err
	}
	for i, d := range story.Deliveries {
		story.Deliveries[i] = d.Public()
	}
	err = e.DB.Reader.QueryRowContext(ctx, `SELECT (SELECT readings FROM alert_readings WHERE alert_id = ?)`, a.ID).Scan(database.JSON(&story.Readings))
	return story, err
}

// WithoutAddresses says who was told, but not where. A failure's words may hold an address too.
func (s Story) WithoutAddresses() Story {
	for i := range s.Deliveries {
		s.Deliveries[i].To, s.Deliveries[i].Error = "", ""
	}
	return s
}
