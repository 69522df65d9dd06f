package doctor

import (
	"strings"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/live"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestAdviceRestsOnTheLastSeconds(t *testing.T) {
	t.Parallel()
	good := wire.Reading{State: wire.StateStill, RangeM: new(0.82), HRBPM: new(60.0), RRPerMin: new(14.0)}
	for want, reading := range map[string]wire.Reading{
		"person at 0.8 m, good signal":          good,
		"person, by the module's own":           {State: wire.StateStill, Method: wire.MethodModule, HRBPM: good.HRBPM},
		"person, breathing but no steady pulse": {State: wire.StateStill, RRPerMin: good.RRPerMin},
		"person, weak signal":                   {State: wire.StateStill},
		"person, moving":                        {State: wire.StateMoving},
		"two people":                            {State: wire.StateStill, Reason: wire.ReasonPeopleMerged},
		"nobody in view":                        {State: wire.StateAbsent},
		"the radar repeats itself":              {State: wire.StateFault, Reason: wire.ReasonStuckModule},
		"the radar sends too seldom":            {State: wire.StateFault, Reason: wire.ReasonNoFrames},
		"the radar is unplugged":                {State: wire.StateFault, Reason: wire.ReasonNoRadar},
		"the radar refuses":                     {State: wire.StateFault, Reason: wire.ReasonRadarRefused},
		"the module has no estimate":            {State: wire.StateSettling, Reason: wire.ReasonNoEstimate},
		"too soon":                              {State: wire.StateSettling},
	} {
		var seen evidence
		for range 30 {
			seen.add(pipeline.Second{Subject: good})
		}
		for range 6 {
			seen.add(pipeline.Second{Subject: reading})
		}
		if got := seen.advice(live.Status{}); !strings.HasPrefix(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAdviceNamesCompanyLossesAndMotionThatIsNobody(t *testing.T) {
	t.Parallel()
	seen := evidence{motion: motion{strongestM: 2.04, strongestDB: 20}}
	seen.add(pipeline.Second{Subject: wire.Reading{State: wire.StateAbsent}, Others: make([]wire.Reading, 1)})
	got := seen.advice(live.Status{Counters: radar.Counters{Frames: 100, Damaged: 3}})
	for _, want := range []string{"something moves at 2.0 m", "1 more in view", "3 frames were damaged"} {
		if !strings.Contains(got, want) {
			t.Errorf("%q lacks %q", got, want)
		}
	}
}
