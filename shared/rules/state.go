package rules

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/farpulse/farpulse/shared/wire"
)

const (
	stateVersion = 1
	// After this long without a value, an episode must show itself anew.
	staleAfterS = 30 * 60
)

// Condition is what the rules of one kind say at one reading.
type Condition struct {
	// Rule is the most severe rule that holds or, if none does, the kind's first.
	Rule Rule
	// Holds is true during an episode, and false when the readings show that all is well.
	Holds bool
	// SinceS is the time_s of the episode's first reading.
	SinceS int64
	// Value is the latest value past the limit.
	Value float64
	// Signs are the grounds of a [DriverFatigue].
	Signs Signs
}

// State is what the rules remember of one stream. The zero value is a new stream.
type State struct {
	nextS int64
	slots []slot
	pause pause
	trip  trip
}

// slot is one rule's progress. After JSON it has only its key, until the next step.
type slot struct {
	key  string
	rule Rule
	progress
}

func (s *State) progressOf(key string) progress {
	if i := slices.IndexFunc(s.slots, func(old slot) bool { return old.key == key }); i >= 0 {
		return s.slots[i].progress
	}
	return progress{}
}

// align gives each rule the slot of the same index, and forgets the rules that have been taken away.
func (s *State) align(rules []Rule) {
	if slices.EqualFunc(s.slots, rules, func(old slot, rule Rule) bool { return old.rule == rule }) {
		return
	}
	slots := make([]slot, len(rules))
	for i, rule := range rules {
		key := rule.key()
		slots[i] = slot{key, rule, s.progressOf(key)}
	}
	s.slots = slots
}

type progress struct {
	Holds  bool    `json:"holds,omitempty"`
	SinceS int64   `json:"since_s,omitempty"`
	Value  float64 `json:"value,omitempty"`
	// BlindS counts the readings since the last with a value, while the rule holds.
	BlindS  int64 `json:"blind_s,omitempty"`
	Onset   run   `json:"onset,omitzero"`
	Release run   `json:"release,omitzero"`
}

// Step judges the next reading, and gives at most one condition of each kind.
// A kind is left out while the readings show neither that it holds nor that it
// does not, so missing data never ends an episode. Conditions are levels, not
// changes: a new stream can end an episode that an earlier one began.
//
// Durations count the readings' time_s, which no step of a clock disturbs. A
// reading that is not later than the one before is ignored. Schedules go by the
// reading's time in its own location, so give it in the site's zone.
func (s *State) Step(rules []Rule, reading wire.Reading) []Condition {
	if reading.TimeS < s.nextS {
		return nil
	}
	s.nextS = reading.TimeS + 1
	second := second{Reading: reading, pauseS: s.pause.step(reading)}
	if slices.ContainsFunc(rules, func(r Rule) bool { return r.Metric == FatiguePoints }) {
		second.signs = s.trip.step(reading)
	}
	s.align(rules)
	conditions := make([]Condition, 0, len(rules))
	undecided := make([]Kind, 0, MaxRules)
	for i := range rules {
		rule, p := &rules[i], &s.slots[i].progress
		onDuty := rule.During.Includes(reading.Time)
		if released := p.step(rule, &second, onDuty); p.Holds || released {
			conditions = merge(conditions, p.condition(rule, &second))
		} else if onDuty {
			undecided = append(undecided, rule.Kind)
		}
	}
	return slices.DeleteFunc(conditions, func(c Condition) bool {
		return !c.Holds && slices.Contains(undecided, c.Rule.Kind)
	})
}

func (p *progress) condition(rule *Rule, at *second) Condition {
	condition := Condition{Rule: *rule, Holds: p.Holds, SinceS: p.SinceS, Value: p.Value}
	if rule.Metric == FatiguePoints && at.signs != nil {
		condition.Signs = *at.signs
	}
	return condition
}

// step reports whether the second shows that the rule does not hold.
func (p *progress) step(rule *Rule, at *second, onDuty bool) (released bool) {
	value, known := rule.Metric.of(at)
	timeS := at.TimeS
	if rule.Metric == BreathingPerMin && rule.Below && onDuty && at.PauseS != nil && *at.PauseS > 0 {
		p.Onset.lead(timeS, rule.Metric.onsetLeeway()) // very slow breathing first shows as a pause
	}
	if !known {
		if p.Holds {
			p.BlindS++
		}
		return false
	}
	if p.BlindS > staleAfterS {
		*p = progress{}
	}
	p.BlindS = 0
	past := rule.pastLimit(value)
	if !onDuty {
		p.Onset = run{}
	} else if p.Onset.vote(timeS, past, rule.ForS, rule.Metric.onsetLeeway()) && !p.Holds {
		p.Holds, p.SinceS = true, p.Onset.FirstS
	}
	if past {
		p.Value, p.Release = value, run{}
		return false
	}
	if !p.Release.vote(timeS, rule.insideRelease(value), rule.ReleaseForS, rateLeeway()) {
		return false
	}
	*p = progress{Release: p.Release}
	return true
}

// Resumed gives the state of a stream that begins gapS seconds after this one ended.
// A trip, and the hours of an absence, go on through a short restart. All else starts anew.
func (s *State) Resumed(rules []Rule, gapS int64) *State {
	next := &State{}
	if gapS < 0 || gapS >= BreakS {
		return next
	}
	endS := max(s.nextS-1, 0)
	next.trip = s.trip.shifted(-endS - gapS)
	for _, rule := range rules {
		if onset := s.progressOf(rule.key()).Onset; onset.For > 0 && rule.Metric.lasting() {
			onset.FirstS, onset.LastS = onset.FirstS-endS, onset.LastS-endS
			next.slots = append(next.slots, slot{key: rule.key(), progress: progress{Onset: onset}})
		}
	}
	return next
}

// merge keeps one condition of a kind: the most severe, from the earliest start.
func merge(conditions []Condition, next Condition) []Condition {
	i := len(conditions) - 1
	for i >= 0 && conditions[i].Rule.Kind != next.Rule.Kind {
		i--
	}
	if i < 0 {
		return append(conditions, next)
	}
	kept := &conditions[i]
	if next.Holds && kept.Holds {
		kept.SinceS = min(kept.SinceS, next.SinceS)
		next.SinceS = kept.SinceS
	}
	if next.Holds && (!kept.Holds || next.Rule.Severity.Exceeds(kept.Rule.Severity)) {
		*kept = next
	}
	return conditions
}

// Clone gives a state that can be stepped apart from s.
func (s *State) Clone() *State {
	clone := *s
	clone.slots = slices.Clone(s.slots)
	return &clone
}

type storedState struct {
	Version int                 `json:"v"`
	NextS   int64               `json:"next_s"`
	Rules   map[string]progress `json:"rules,omitempty"`
	Pause   pause               `json:"pause,omitzero"`
	Trip    trip                `json:"trip,omitzero"`
}

// MarshalJSON writes the state with its format's version.
func (s State) MarshalJSON() ([]byte, error) {
	stored := storedState{Version: stateVersion, NextS: s.nextS, Rules: map[string]progress{}, Pause: s.pause, Trip: s.trip}
	for _, slot := range s.slots {
		if slot.progress != (progress{}) {
			stored.Rules[slot.key] = slot.progress
		}
	}
	return json.Marshal(stored)
}

// UnmarshalJSON reads the state, and refuses that of a later release.
func (s *State) UnmarshalJSON(text []byte) error {
	var stored storedState
	if err := json.Unmarshal(text, &stored); err != nil {
		return err
	}
	if stored.Version > stateVersion {
		return fmt.Errorf("the rules' state has version %d, but this program reads up to %d; upgrade Farpulse", stored.Version, stateVersion)
	}
	*s = State{nextS: stored.NextS, pause: stored.Pause, trip: stored.Trip}
	for key, p := range stored.Rules {
		s.slots = append(s.slots, slot{key: key, progress: p})
	}
	return nil
}
