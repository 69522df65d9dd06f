package alert

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// shortestSilence is the least that rules of one's own can wait.
const shortestSilence = 10 * time.Second

// calm is a stretch of time in which no device can fall silent, so that a tick need not look at each.
type calm struct{ from, to, listeningSince time.Time }

// quiet is a device that may count as silent from dueAt on.
type quiet struct {
	id           string
	since, dueAt time.Time
}

// quietDevices gives those that have sent data before, and will have sent none for too long by a time.
// Their silence counts from when the cloud could listen, and from when their site came back.
func (t *transaction) quietDevices(ctx context.Context, listeningSince, by time.Time) ([]quiet, error) {
	const ownSilence = `LIKE '%"` + string(rules.Silent) + `"%'`
	const graverAt = `CAST(paging ->> 'graver_at_ms' AS BIGINT)`
	silenceOf := `FROM alerts` + t.DB.Using("alerts_ongoing") + `WHERE ended_at IS NULL AND kind = ?5 AND device_id = `
	darkAlertOfSite := `FROM alerts` + t.DB.Using("alerts_by_site") + `WHERE device_id IS NULL AND site_id = devices.site_id`
	return database.All(ctx, t.tx, func(q *quiet) []any { return []any{&q.id, database.Time(&q.since), database.Time(&q.dueAt)} }, `
		SELECT id, since, max(since + least_wait, coalesce((SELECT max(`+graverAt+`) `+silenceOf+`unheard.id), 0)) FROM (
			SELECT id, max(max(last_seen_at, ?1), coalesce((SELECT max(ended_at) `+darkAlertOfSite+`), 0)) AS since,
				iif(EXISTS (SELECT 1 FROM sites WHERE sites.id = site_id AND rules `+ownSilence+`) OR EXISTS (
					SELECT 1 FROM assignments JOIN people ON people.id = person_id WHERE device_id = devices.id AND rules `+ownSilence+`), min(?3, ?4), ?3) AS least_wait
			FROM devices WHERE last_seen_at <= ?2 - min(?3, ?4) AND revoked_at IS NULL AND NOT parked
				AND NOT EXISTS (SELECT 1 `+silenceOf+`devices.id AND coalesce(`+graverAt+`, ?2 + 1) > ?2)
				AND NOT EXISTS (SELECT 1 `+darkAlertOfSite+` AND ended_at IS NULL)
		) AS unheard WHERE since + least_wait <= ?2`,
		listeningSince.UnixMilli(), by.UnixMilli(), t.Registry.SilentAfter.Milliseconds(), shortestSilence.Milliseconds(), rules.DeviceSilent)
}

// judgeSilence is one process's at a time, so that a dark site gets one alert.
func (e *Engine) judgeSilence(ctx context.Context, listeningSince time.Time) error {
	if listeningSince.IsZero() {
		return nil
	}
	return e.commitIn(ctx, database.Unless("silence"), func(t *transaction) error {
		if c := e.calm; c.listeningSince.Equal(listeningSince) && !t.now.Before(c.from) && t.now.Before(c.to) {
			return nil
		}
		ahead := calm{t.now, t.now.Add(min(t.Registry.SilentAfter, shortestSilence) / 2), listeningSince}
		candidates, err := t.quietDevices(ctx, listeningSince, ahead.to)
		since := map[string]time.Time{}
		for _, q := range candidates {
			if q.dueAt.Before(ahead.to) {
				ahead.to = q.dueAt
			}
			if !q.dueAt.After(t.now) {
				since[q.id] = q.since
			}
		}
		if err != nil {
			return err
		}
		if e.calm = ahead; len(since) == 0 {
			return nil
		}
		ids := slices.Collect(maps.Keys(since)) // in no order, so that none is always left out
		return t.judgeEach(ctx, ids[:min(len(ids), maxDevicesPerTick)], func(j *judge) error {
			if heardMeanwhile := j.device.LastSeen.After(since[j.device.ID]); heardMeanwhile || j.find(SiteDark) != nil {
				return nil
			}
			return j.judgeSilence(ctx, since[j.device.ID])
		})
	})
}

func (j *judge) find(kind rules.Kind) *Alert {
	for _, a := range j.concerned() {
		if a.Kind == kind && a.ongoing() {
			return a
		}
	}
	return nil
}

// leftEmpty is true of a vehicle whose seat was empty when it was last heard.
func leftEmpty(device registry.Device) bool {
	reading := device.Latest.Reading
	return device.Setting == registry.Vehicle && reading != nil && reading.State == wire.StateAbsent
}

// silentRule gives the gravest rule that holds, if any, and when a graver one could.
func (j *judge) silentRule(since time.Time) (holding rules.Rule, graverAtMS int64) {
	set := slices.DeleteFunc(slices.Clone(j.Registry.RulesFor(j.device, j.device.Current())), func(r rules.Rule) bool { return r.Metric != rules.Silent })
	dueAt := func(rule rules.Rule) time.Time { return since.Add(time.Duration(rule.ForS) * time.Second) }
	for _, rule := range set {
		if !dueAt(rule).After(j.now) && rule.During.Includes(j.now.In(j.zone)) && rule.Severity.Exceeds(holding.Severity) {
			holding = rule
		}
	}
	for _, rule := range set {
		at := max(dueAt(rule).UnixMilli(), j.now.Add(shortestSilence).UnixMilli())
		if rule.Severity.Exceeds(holding.Severity) && (graverAtMS == 0 || at < graverAtMS) {
			graverAtMS = at
		}
	}
	return holding, graverAtMS
}

func (j *judge) judgeSilence(ctx context.Context, since time.Time) error {
	rule, graverAtMS := j.silentRule(since)
	severity, summary := rule.Severity, rules.Condition{Rule: rule}.Summary()
	if leftEmpty(j.device) && severity != "" {
		severity, summary, graverAtMS = rules.Info, summary+"; the seat was empty", 0
	}
	if a := j.find(rules.DeviceSilent); a != nil {
		if a.paging.GraverAtMS = graverAtMS; !severity.Exceeds(a.Severity) {
			return j.save(ctx, a)
		}
		a.Severity, a.Summary = severity, summary
		return j.ask(ctx, a, eventEscalated, "", j.now)
	}
	if severity == "" {
		return nil
	}
	if dark, err := j.openIfDark(ctx, rule); dark || err != nil {
		return err
	}
	a := newAlert(j.device, j.device.Current(), rules.DeviceSilent, j.device.Latest.Origin, j.now)
	a.Severity, a.Summary, a.episode.lastAt, a.paging.GraverAtMS = severity, summary, j.device.LastSeen, graverAtMS
	if err := j.ask(ctx, a, eventOpened, "", j.now); err != nil || j.device.Latest.Reading == nil {
		return err
	}
	return j.keepReadings(ctx, a, j.device.Latest.Boot, j.device.Latest.Reading.Time, 0)
}

// neighbours reads the devices of a site once, however many of them are silent.
func (j *judge) neighbours(ctx context.Context) (devices []registry.Device, err error) {
	if j.sites[j.device.Site.ID] == nil {
		j.sites[j.device.Site.ID], err = j.Registry.SiteDevices(ctx, j.device.Org, j.device.Site.ID)
	}
	return j.sites[j.device.Site.ID], err
}

// openIfDark opens one alert for the site if none of its devices has been heard for half of the rule's time.
func (j *judge) openIfDark(ctx context.Context, rule rules.Rule) (bool, error) {
	if j.device.Site.ID == "" || leftEmpty(j.device) {
		return false, nil
	}
	devices, err := j.neighbours(ctx)
	heard := func(d registry.Device) bool { return j.now.Sub(d.LastSeen) < time.Duration(rule.ForS)*time.Second/2 }
	if err != nil || slices.ContainsFunc(devices, heard) {
		return false, err
	}
	devices = slices.DeleteFunc(slices.Clone(devices), func(d registry.Device) bool { return d.LastSeen.IsZero() || d.Revoked || d.Parked() || leftEmpty(d) })
	if len(devices) < 2 {
		return false, nil
	}
	a := newAlert(registry.Device{Org: j.device.Org, Setting: j.device.Setting, Site: j.device.Site}, registry.Assignment{}, SiteDark, j.device.Latest.Origin, j.now)
	if slices.ContainsFunc(devices, func(d registry.Device) bool { return d.Latest.Origin == wire.OriginLive }) {
		a.Origin = wire.OriginLive
	}
	a.Severity, a.episode.lastAt = rules.Critical, j.device.LastSeen
	a.Summary = fmt.Sprintf("All %d devices have gone silent, so nobody there is being watched; check the power and the network", len(devices))
	j.note(a)
	return true, j.ask(ctx, a, eventOpened, "", j.now)
}

// Retire ends the silence of a device that has been revoked.
func (e *Engine) Retire(ctx context.Context, device registry.Device) error {
	return e.judgeOne(ctx, device, func(j *judge) error {
		return j.endWhere(ctx, rules.DeviceSilent, j.now, func(*Alert) bool { return true })
	})
}
