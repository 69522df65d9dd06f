package rules_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/shared/rules"
)

func TestPresetsAreNormal(t *testing.T) {
	for _, preset := range [][]rules.Rule{rules.HomeCare(), rules.Fleet()} {
		bare := slices.Clone(preset)
		for i := range bare {
			bare[i].Metric, bare[i].Below = "", false
		}
		if got, err := rules.Normalise(bare); err != nil || !slices.Equal(got, preset) {
			t.Errorf("got %v, %v", got, err)
		}
	}
}

func TestRulesThatCouldNotWorkAreRefused(t *testing.T) {
	const high = `"kind": "heart_rate_high", "severity": "critical", "limit": 120, "release": 110`
	for text, says := range map[string]string{
		`{"kind": "fever"}`:                                                            "no preset",
		`{` + high + `, "severity": "urgent"}`:                                         "severity",
		`{` + high + `, "limit": 1200}`:                                                "10 to 350",
		`{` + high + `, "release": 120}`:                                               "could never end",
		`{` + high + `, "for_s": -1}`:                                                  "for_s",
		`{` + high + `, "below": true}`:                                                "its kind decides",
		`{` + high + `}, {` + high + `}`:                                               "rule 2",
		`{` + high + `, "during": {"from": "9:00", "to": "10:00"}}`:                    "23:59",
		`{` + high + `, "during": {"from": "22:00"}}`:                                  "23:59",
		`{` + high + `, "during": {"days": "monday"}}`:                                 "mon,tue",
		`{"kind": "heart_rate_drift", "severity": "info", "limit": 9, "for_s": 90000}`: "once a day",
	} {
		var given []rules.Rule
		if err := json.Unmarshal([]byte("["+text+"]"), &given); err != nil {
			t.Fatal(err)
		}
		if _, err := rules.Normalise(given); !strings.Contains(fmt.Sprint(err), says) {
			t.Errorf("%s gave %v, want %q", text, err, says)
		}
	}
}
