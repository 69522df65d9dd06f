package registry

import (
	"context"
	"database/sql"
	"encoding/json"
	"slices"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// Preset gives the rules that hold where none have been set.
func (r *Registry) Preset(setting Setting) []rules.Rule {
	preset := rules.HomeCare()
	if setting == Vehicle {
		preset = rules.Fleet()
	}
	for i := range preset {
		if preset[i].Kind == rules.DeviceSilent {
			preset[i].ForS = int64(r.SilentAfter.Seconds())
		}
	}
	return preset
}

// Overrides change the rules of some kinds. Every other kind keeps the rules that it inherits, so none is lost by oversight.
type Overrides struct {
	Rules []rules.Rule `json:"rules"`
	Off   []rules.Kind `json:"off"`
}

// Apply gives the rules that hold. o may be nil.
func (o *Overrides) Apply(inherited []rules.Rule) []rules.Rule {
	if o == nil {
		return inherited
	}
	return append(slices.DeleteFunc(slices.Clone(inherited), func(rule rules.Rule) bool { return o.sets(rule.Kind) || slices.Contains(o.Off, rule.Kind) }), o.Rules...)
}

func (o *Overrides) sets(kind rules.Kind) bool {
	return slices.ContainsFunc(o.Rules, func(rule rules.Rule) bool { return rule.Kind == kind })
}

// Normalise completes the rules, or says what is wrong with them.
func (o *Overrides) Normalise() (err error) {
	if o.Rules, err = rules.Normalise(o.Rules); err != nil {
		return InputError(err.Error())
	}
	known := Overrides{Rules: slices.Concat(rules.HomeCare(), rules.Fleet())}
	o.Off = append([]rules.Kind{}, slices.Compact(slices.Sorted(slices.Values(o.Off)))...)
	for _, kind := range o.Off {
		if !known.sets(kind) || o.sets(kind) {
			return Refuse(`%.32q cannot be "off": no preset has that kind, or it is among the "rules" too`, kind)
		}
	}
	return nil
}

// RulesFor gives the preset, as changed by the site and then by the person. The caller must not change it.
// A device with nobody still reports whoever it finds in danger, but misses no one.
func (r *Registry) RulesFor(device Device, assignment Assignment) []rules.Rule {
	preset, known := r.presets.Load(device.Setting)
	if !known {
		preset, _ = r.presets.LoadOrStore(device.Setting, slices.Clip(r.Preset(device.Setting)))
	}
	set := assignment.Rules.Apply(device.Site.Rules.Apply(preset.([]rules.Rule)))
	if assignment.PersonID == "" {
		return slices.DeleteFunc(slices.Clone(set), func(rule rules.Rule) bool { return rule.Metric == rules.Absent })
	}
	return set
}

// Inherited gives the rules that a person's overrides change: those of their present device's site, if any.
func (r *Registry) Inherited(ctx context.Context, org Org, person Person) ([]rules.Rule, error) {
	all, err := r.Stays(ctx, org, person.ID)
	for _, stay := range slices.Backward(all) {
		if stay.To.IsZero() {
			device, err := r.Device(ctx, org, stay.DeviceID)
			return device.Site.Rules.Apply(r.Preset(person.Setting)), err
		}
	}
	return r.Preset(person.Setting), err
}

// Settings gives what a device's edge must be told.
func (r *Registry) Settings(device Device) (wire.Settings, error) {
	text, err := json.Marshal(r.RulesFor(device, device.Current()))
	return wire.Settings{
		Version: wire.Version, Device: device.ID, Revision: device.SettingsRevision, Method: device.Method,
		SignalForS: int(r.signalLeft(device).Seconds()),
		Watch:      &wire.Watch{Person: device.Current().PersonID, Vehicle: device.Setting == Vehicle, TimeZone: device.Site.TimeZone, Rules: text},
	}, err
}

// SetSiteRules replaces a site's overrides. nil goes back to the preset.
func (r *Registry) SetSiteRules(ctx context.Context, org Org, id string, set *Overrides) error {
	return r.setRules(ctx, "sites", `site_id = ?`, org, id, set)
}

// SetPersonRules replaces a person's overrides. nil goes back to the site's.
func (r *Registry) SetPersonRules(ctx context.Context, org Org, id string, set *Overrides) error {
	return r.setRules(ctx, "people", `id IN (SELECT device_id FROM assignments WHERE person_id = ?)`, org, id, set)
}

func (r *Registry) setRules(ctx context.Context, table, devices string, org Org, id string, set *Overrides) error {
	if set != nil {
		if err := set.Normalise(); err != nil {
			return err
		}
	}
	return r.db.Write(ctx, func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, `UPDATE `+table+` SET rules = ? WHERE org_id = ? AND id = ?`, database.AsJSON(set), org, id); err != nil {
			return err
		}
		return r.revise(ctx, tx, devices, id)
	})
}

// revise gives new settings to the devices that a condition selects.
// Revisions follow the clock, so that they still rise after a backup is restored.
func (r *Registry) revise(ctx context.Context, tx *sql.Tx, condition string, args ...any) error {
	_, err := tx.ExecContext(ctx, `UPDATE devices SET settings_revision = max(settings_revision + 1, ?) WHERE `+condition,
		append([]any{r.now().UnixMilli()}, args...)...)
	return err
}

// ReviseAll is for a start, since a new release may have other presets.
func (r *Registry) ReviseAll(ctx context.Context) error {
	return r.db.Write(ctx, func(tx *sql.Tx) error { return r.revise(ctx, tx, `true`) })
}

// Revisions gives the revision of the settings of every device, of any organisation.
func (r *Registry) Revisions(ctx context.Context) (map[string]uint64, error) {
	rows, err := database.All(ctx, r.db.Reader, func(d *Device) []any { return []any{&d.ID, &d.SettingsRevision} },
		`SELECT id, settings_revision FROM devices`)
	revisions := make(map[string]uint64, len(rows))
	for _, device := range rows {
		revisions[device.ID] = device.SettingsRevision
	}
	return revisions, err
}
