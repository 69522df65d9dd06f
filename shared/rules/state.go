package rules

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/farpulse/farpulse/shared/wire"
)

const stateVersion = 1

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
}

// State is what the rules remember of one stream. The zero value is a new stream.
type State struct {
	nextS int64
	rules map[string]progress
}

type progress struct {
	Holds   bool    `json:"holds,omitempty"`
	SinceS  int64   `json:"since_s,omitempty"`
	Value   float64 `json:"value,omitempty"`
	Onset   run     `json:"onset,omitzero"`
	Release run     `json:"release,omitzero"`
}

// Step judges the next reading, and gives at most one condition of each kind.
// A kind is left out while the readings show neither that it holds nor that it
// does not, so missing data never ends an episode. Conditions are levels, not
// changes: a new stream can end an episode that an earlier one began.
//
// Durations count the readings' time_s, which no step of a clock disturbs. A
// reading that is not later than the one before is ignored.
func (s *State) Step(rules []Rule, reading wire.Reading) []Condition {
	if reading.TimeS < s.nextS {
		return nil
	}
	s.nextS = reading.TimeS + 1
	if s.rules == nil {
		s.rules = map[string]progress{}
	}
	var conditions []Condition
	var undecided []Kind
	for _, rule := range rules {
		p := s.rules[rule.key()]
		released := p.step(rule, reading)
		s.rules[rule.key()] = p
		if p.Holds || released {
			conditions = merge(conditions, Condition{Rule: rule, Holds: p.Holds, SinceS: p.SinceS, Value: p.Value})
		} else {
			undecided = append(undecided, rule.Kind)
		}
	}
	return slices.DeleteFunc(conditions, func(c Condition) bool {
		return !c.Holds && slices.Contains(undecided, c.Rule.Kind)
	})
}

// step reports whether the reading shows that the rule does not hold.
func (p *progress) step(rule Rule, reading wire.Reading) (released bool) {
	value := rule.Metric.of(reading)
	if value == nil {
		return false
	}
	past := rule.pastLimit(*value)
	if p.Onset.vote(reading.TimeS, past, rule.ForS) && !p.Holds {
		p.Holds, p.SinceS = true, p.Onset.FirstS
	}
	if past {
		p.Value, p.Release = *value, run{}
		return false
	}
	if !p.Release.vote(reading.TimeS, rule.insideRelease(*value), rule.ReleaseForS) {
		return false
	}
	*p = progress{Release: p.Release}
	return true
}

// merge keeps one condition of a kind: the most severe, from the earliest start.
func merge(conditions []Condition, next Condition) []Condition {
	i := slices.IndexFunc(conditions, func(c Condition) bool { return c.Rule.Kind == next.Rule.Kind })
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
func (s *State) Clone() *State { return &State{nextS: s.nextS, rules: maps.Clone(s.rules)} }

type storedState struct {
	Version int                 `json:"v"`
	NextS   int64               `json:"next_s"`
	Rules   map[string]progress `json:"rules,omitempty"`
}

// MarshalJSON writes the state with its format's version.
func (s State) MarshalJSON() ([]byte, error) {
	return json.Marshal(storedState{Version: stateVersion, NextS: s.nextS, Rules: s.rules})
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
	*s = State{nextS: stored.NextS, rules: stored.Rules}
	return nil
}
