// Package trial tells which alerts a set of rules would have raised in a person's past. It is pure.
package trial

import (
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/baseline"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

const maxListed = 500

// NotTried are the kinds that stored readings cannot decide.
func NotTried() []rules.Kind { return []rules.Kind{rules.DeviceSilent, rules.IrregularRhythm} }

// Episode is an alert that would have opened. To is zero if no reading ended it.
type Episode struct {
	Kind     rules.Kind     `json:"kind"`
	Severity rules.Severity `json:"severity"`
	Summary  string         `json:"summary"`
	Origin   wire.Origin    `json:"origin"`
	From     time.Time      `json:"from"`
	To       time.Time      `json:"to,omitzero"`
}

// Trial runs one set of rules.
type Trial struct {
	// Count is of all episodes, of which the first 500 are listed.
	Count    int        `json:"count"`
	Episodes []*Episode `json:"episodes"`

	rules   []rules.Rule
	streams map[series.Source]*stream
	latest  *stream
	open    map[alertKey]*Episode
}

type stream struct {
	source series.Source
	state  *rules.State
	lastAt time.Time
}

type alertKey struct {
	device string
	origin wire.Origin
	kind   rules.Kind
}

// New gives a trial that has seen nothing.
func New(set []rules.Rule) *Trial {
	return &Trial{Episodes: []*Episode{}, rules: set, streams: map[series.Source]*stream{}, open: map[alertKey]*Episode{}}
}

// Add takes a device's next reading.
func (t *Trial) Add(row series.Reading, zone *time.Location) {
	s := t.streams[row.Source]
	if s == nil {
		s = &stream{source: row.Source, state: &rules.State{}}
		if last := t.latest; last != nil && last.source.Device == row.Device && last.source.Origin == row.Origin && row.TimeS == 1 {
			s.state = last.state.Resumed(t.rules, int64(row.Time.Sub(last.lastAt).Seconds()))
		}
		t.streams[row.Source] = s
	}
	t.latest, s.lastAt, row.Time = s, row.Time, row.Time.In(zone)
	for _, condition := range s.state.Step(t.rules, row.Reading) {
		t.weigh(alertKey{row.Device, row.Origin, condition.Rule.Kind}, condition, s.lastAt)
	}
}

// AddDays judges drift at each noon from one time to another.
func (t *Trial) AddDays(days []baseline.Day, origin wire.Origin, from, to time.Time) {
	for day := baseline.DayOf(from) + 1; day <= baseline.DayOf(to); day++ {
		noon := time.Date(1970, 1, 1+int(day), 12, 0, 0, 0, to.Location()).UTC()
		for _, drift := range baseline.Judge(t.rules, days, day) {
			t.weigh(alertKey{origin: origin, kind: drift.Rule.Kind}, rules.Condition{Rule: drift.Rule, Holds: drift.Holds, Value: drift.Distance}, noon)
		}
	}
	slices.SortStableFunc(t.Episodes, func(a, b *Episode) int { return a.From.Compare(b.From) })
}

func (t *Trial) weigh(key alertKey, condition rules.Condition, at time.Time) {
	episode := t.open[key]
	if !condition.Holds {
		if delete(t.open, key); episode != nil {
			episode.To = at
		}
		return
	}
	if episode == nil {
		episode = &Episode{Kind: key.kind, Origin: key.origin, From: at}
		if t.open[key], t.Count = episode, t.Count+1; t.Count <= maxListed {
			t.Episodes = append(t.Episodes, episode)
		}
	}
	if condition.Rule.Severity.Exceeds(episode.Severity) {
		episode.Severity, episode.Summary = condition.Rule.Severity, condition.Summary()
	}
}
