// Package alarm runs the rules on the edge itself, so that a buzzer sounds without any network.
package alarm

import (
	"encoding/json"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // a small board may have no zones of its own

	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// Change is an alarm that opens, gets graver or ends.
type Change struct {
	// Event is opened, escalated or resolved.
	Event    string
	Kind     rules.Kind
	Severity rules.Severity
	Summary  string
	// Active counts the alarms that are on after the change.
	Active int
}

// Alarm judges one stream. It is not safe for concurrent use.
type Alarm struct {
	report func(Change)
	log    *slog.Logger

	person string
	rules  []rules.Rule
	zone   *time.Location
	state  rules.State
	active map[rules.Kind]rules.Severity
}

// New starts with a preset in the machine's own zone. report must not block.
func New(vehicle bool, zone *time.Location, report func(Change), log *slog.Logger) *Alarm {
	a := &Alarm{report: report, log: log, rules: rules.HomeCare(), zone: zone, active: map[rules.Kind]rules.Severity{}}
	if vehicle {
		a.rules = rules.Fleet()
	}
	return a
}

// Follow takes the cloud's rules. What it cannot read leaves the present ones in force.
func (a *Alarm) Follow(watch wire.Watch) {
	var next []rules.Rule
	if err := json.Unmarshal(watch.Rules, &next); err != nil {
		a.log.Warn("cannot read the cloud's rules, and keeps the present ones; upgrade farpulse-edge", "cause", err)
		return
	}
	if zone, err := time.LoadLocation(watch.TimeZone); err == nil {
		a.zone = zone
	} else {
		a.log.Warn("does not know the site's time zone, so schedules may be off; upgrade farpulse-edge", "zone", watch.TimeZone)
	}
	newPerson := a.person != "" && watch.Person != a.person
	if a.person, a.rules = watch.Person, next; newPerson {
		a.state = rules.State{}
	}
	for _, kind := range slices.Sorted(maps.Keys(a.active)) {
		if newPerson || !slices.ContainsFunc(next, func(r rules.Rule) bool { return r.Kind == kind }) {
			a.end(kind)
		}
	}
}

// Judge takes the next reading, and tells whether it changed an alarm.
func (a *Alarm) Judge(reading wire.Reading) (changed bool) {
	reading.Time = reading.Time.In(a.zone)
	for _, condition := range a.state.Step(a.rules, reading) {
		kind := condition.Rule.Kind
		before, on := a.active[kind]
		switch {
		case !condition.Holds && on:
			a.end(kind)
			changed = true
		case condition.Holds && condition.Rule.Severity.Exceeds(before):
			a.raise(condition, on)
			changed = true
		}
	}
	return changed
}

// State gives what the rules remember, as JSON.
func (a *Alarm) State() []byte {
	text, _ := json.Marshal(a.state) // its numbers are those of valid readings
	return text
}

// ShortestSilence is the least that a rule lets the device be silent, or longest if that is less.
func (a *Alarm) ShortestSilence(longest time.Duration) time.Duration {
	for _, rule := range a.rules {
		if rule.Metric == rules.Silent && rule.ForS < int64(longest.Seconds()) {
			longest = time.Duration(rule.ForS) * time.Second
		}
	}
	return longest
}

// Active gives the alarms that are on.
func (a *Alarm) Active() map[rules.Kind]rules.Severity { return maps.Clone(a.active) }

func (a *Alarm) raise(condition rules.Condition, wasOn bool) {
	change := Change{Event: "opened", Kind: condition.Rule.Kind, Severity: condition.Rule.Severity, Summary: condition.Summary()}
	if wasOn {
		change.Event = "escalated"
	}
	if reasons := condition.Signs.Reasons(); len(reasons) > 0 {
		change.Summary += ": " + strings.Join(reasons, "; ")
	}
	a.active[change.Kind] = change.Severity
	a.announce(change)
}

func (a *Alarm) end(kind rules.Kind) {
	change := Change{Event: "resolved", Kind: kind, Severity: a.active[kind], Summary: kind.Title() + " is over"}
	delete(a.active, kind)
	a.announce(change)
}

func (a *Alarm) announce(change Change) {
	change.Active = len(a.active)
	a.log.Warn("alarm "+change.Event, "kind", change.Kind, "severity", change.Severity, "summary", change.Summary)
	a.report(change)
}
