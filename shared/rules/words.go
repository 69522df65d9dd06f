package rules

import (
	"fmt"
	"strings"
)

// Summary says in one line what a condition that holds has found.
func (c Condition) Summary() string {
	rule, side := c.Rule, "above"
	if rule.Below {
		side = "below"
	}
	switch rule.Metric {
	case HeartRateBPM:
		return fmt.Sprintf("Heart rate %.0f bpm, at or %s %g for %d s", c.Value, side, rule.Limit, rule.ForS)
	case BreathingPerMin:
		return fmt.Sprintf("Breathing %.0f a minute, at or %s %g for %d s", c.Value, side, rule.Limit, rule.ForS)
	case PauseS:
		return fmt.Sprintf("No breathing seen for %g s or more", rule.Limit)
	case Fault:
		return fmt.Sprintf("The radar has given nothing to measure for %d s; check its cable and power", rule.ForS)
	case Absent:
		return fmt.Sprintf("%s for %s or more", rule.Kind.Title(), InWords(rule.ForS))
	case Unread:
		return fmt.Sprintf("Someone is there, but no heart rate could be read for %s; look in, and check the radar's aim", InWords(rule.ForS))
	case FatiguePoints:
		return "Advice, not validated: the driver may need a rest"
	case HeartRateDriftBPM:
		return driftSummary("heart rate", "bpm", c)
	case BreathingDriftPerMin:
		return driftSummary("breathing", "a minute", c)
	case Irregular:
		return "The pulse has been irregular for several minutes. This is no diagnosis; an ECG can tell why"
	case Silent:
		return fmt.Sprintf("No data from the device for %s or more", InWords(rule.ForS))
	default:
		return rule.Kind.Title()
	}
}

// driftSummary takes the value with its sign.
func driftSummary(what, unit string, c Condition) string {
	side, distance := "above", c.Value
	if distance < 0 {
		side, distance = "below", -distance
	}
	return fmt.Sprintf("Resting %s has been %.0f %s or more %s this person's usual rate for %s", what, distance, unit, side, InWords(c.Rule.ForS))
}

// Title names a kind in plain words.
func (k Kind) Title() string {
	switch k {
	case HeartRateHigh:
		return "High heart rate"
	case HeartRateLow:
		return "Low heart rate"
	case BreathingRateHigh:
		return "Fast breathing"
	case BreathingRateLow:
		return "Slow breathing"
	case BreathingPause:
		return "Pause in breathing"
	case HeartRateDrift:
		return "Resting heart rate has changed"
	case BreathingRateDrift:
		return "Resting breathing has changed"
	case IrregularRhythm:
		return "Irregular pulse"
	case "":
		return ""
	default:
		return strings.ToUpper(string(k[:1])) + strings.ReplaceAll(string(k[1:]), "_", " ")
	}
}

// InWords gives a duration in its largest whole units, as in "2 h 10 min".
func InWords(seconds int64) string {
	switch {
	case seconds%minuteS != 0 || seconds == 0:
		return fmt.Sprintf("%d s", seconds)
	case seconds < hourS:
		return fmt.Sprintf("%d min", seconds/minuteS)
	case seconds%hourS != 0:
		return fmt.Sprintf("%d h %d min", seconds/hourS, seconds%hourS/minuteS)
	case seconds%dayS != 0 || seconds == dayS:
		return fmt.Sprintf("%d h", seconds/hourS)
	default:
		return fmt.Sprintf("%d days", seconds/dayS)
	}
}
