package rules

import (
	"errors"
	"fmt"
	"slices"

	"github.com/farpulse/farpulse/shared/wire"
)

// MaxRules is how many rules one person can have.
const MaxRules = 50

// bounds are what a rule of one metric can be set to.
type bounds struct {
	lowest, highest     float64
	shortestS, longestS int64
}

func (m Metric) bounds() bounds {
	switch m {
	case HeartRateBPM:
		return bounds{wire.MinHRBPM, wire.MaxHRBPM, 0, dayS}
	case BreathingPerMin:
		return bounds{wire.MinRRPerMin, wire.MaxRRPerMin, 0, dayS}
	case PauseS:
		return bounds{0, 600, 0, 600}
	case FatiguePoints:
		return bounds{0, maxFatiguePoints, 0, hourS}
	case HeartRateDriftBPM, BreathingDriftPerMin:
		return bounds{0, 100, dayS, 7 * dayS}
	case Silent:
		return bounds{0, 1, 1, 7 * dayS}
	case Irregular:
		return bounds{0, 1, 0, 0}
	default:
		return bounds{0, 1, 0, 7 * dayS}
	}
}

// Normalise fills in each rule's metric and direction, which its kind decides, and refuses rules that could not work.
func Normalise(given []Rule) ([]Rule, error) {
	if len(given) > MaxRules {
		return nil, fmt.Errorf("there are %d rules; give at most %d", len(given), MaxRules)
	}
	rules := make([]Rule, 0, len(given))
	for i, rule := range given {
		err := rule.normalise()
		if err == nil && slices.ContainsFunc(rules, func(r Rule) bool { return r.key() == rule.key() }) {
			err = errors.New("an earlier rule has the same kind, severity and schedule")
		}
		if err != nil {
			return nil, fmt.Errorf("rule %d (%.32s): %w", i+1, rule.Kind, err)
		}
		rules = append(rules, rule)
	}
	return rules, nil
}

func (r *Rule) normalise() error {
	known := slices.Concat(HomeCare(), Fleet())
	i := slices.IndexFunc(known, func(preset Rule) bool { return preset.Kind == r.Kind })
	if i < 0 {
		return errors.New("no preset has that kind")
	}
	preset := known[i]
	if (r.Metric != "" && r.Metric != preset.Metric) || (r.Below && !preset.Below) {
		return errors.New(`its kind decides "metric" and "below"; leave them out`)
	}
	r.Metric, r.Below = preset.Metric, preset.Below
	if r.Metric.bounds().highest == 1 && r.Limit == 0 {
		r.Limit = 1
	}
	return errors.Join(r.checkValues(), r.During.Validate())
}

func (r Rule) checkValues() error {
	b := r.Metric.bounds()
	within := func(value float64) bool { return value >= b.lowest && value <= b.highest }
	drifts := r.Metric == HeartRateDriftBPM || r.Metric == BreathingDriftPerMin
	switch {
	case r.Severity.rank() == 0:
		return fmt.Errorf("severity %.32q is not %s, %s or %s", r.Severity, Info, Warning, Critical)
	case !within(r.Limit) || !within(r.Release):
		return fmt.Errorf(`"limit" is %g and "release" is %g; give both from %g to %g`, r.Limit, r.Release, b.lowest, b.highest)
	case r.pastLimit(r.Release):
		return fmt.Errorf(`"release" is %g, so an alert could never end; put it on the safe side of the limit %g`, r.Release, r.Limit)
	case r.ForS < b.shortestS || r.ForS > b.longestS:
		return fmt.Errorf(`"for_s" is %d; give %d to %d`, r.ForS, b.shortestS, b.longestS)
	case r.ReleaseForS < 0 || r.ReleaseForS > b.longestS:
		return fmt.Errorf(`"release_for_s" is %d; give 0 to %d`, r.ReleaseForS, b.longestS)
	case drifts && (r.ForS%dayS != 0 || r.ReleaseForS%dayS != 0 || r.During != Schedule{}):
		return fmt.Errorf("a drift is judged once a day; give its durations in multiples of %d s, and no schedule", dayS)
	default:
		return nil
	}
}
