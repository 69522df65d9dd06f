package agent_test

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/agent"
	"github.com/farpulse/farpulse/edge/internal/alarm"
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// racing reads 150 bpm from second 11 on.
type racing struct{}

func (racing) SetMethod(wire.Method) error { return nil }

func (racing) Push(frame *radar.Frame) []pipeline.Second {
	reading := wire.Reading{TimeS: int64(frame.TimeS), State: wire.StateStill, HRBPM: new(60.0)}
	if reading.TimeS > 10 {
		reading.HRBPM = new(150.0)
	}
	return []pipeline.Second{{Subject: reading}}
}

func watchRacing(edge *agent.Agent) {
	edge.Processor, edge.Alarm = racing{}, alarm.New(false, time.UTC, func(alarm.Change) {}, slog.New(slog.DiscardHandler))
}

func TestAMeteredLinkGetsEveryReadingInBundlesAndAnAlarmAtOnce(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *site) {
		began := time.Now()
		s.change = func(edge *agent.Agent) {
			watchRacing(edge)
			edge.Urgent = func() bool {
				return time.Since(began).Round(10*time.Second) == 130*time.Second && time.Since(began) < 128*time.Second
			}
		}
		silence, _ := json.Marshal([]rules.Rule{{Kind: rules.DeviceSilent, Metric: rules.Silent, ForS: 30}})
		s.settings, s.settingsAfter = wire.Settings{Revision: 1, Watch: &wire.Watch{TimeZone: "UTC", Rules: silence}}, 8
		s.interrupt(agent.Plan{Speed: 1}, 150*time.Second+half)
		var ends []int64
		var timeS int64
		for i, data := range s.stored {
			for _, reading := range data.Readings {
				if timeS++; reading.TimeS != timeS || data.Seq != uint64(i+1) {
					t.Fatalf("message %d is %+v", i+1, data)
				}
			}
			ends = append(ends, timeS)
		}
		// The first; full ones; the alarm; while someone aims the radar; a third of the silence that is allowed.
		if got := fmt.Sprint(ends); got != "[1 31 61 70 100 125 126 127 137 147]" || s.spool.Status().Messages != 1 {
			t.Errorf("messages end at %s; status %+v", got, s.spool.Status())
		}
	})
}

func TestALeadLiesSomeMinutesBackAndKnowsWhatWasUnderWay(t *testing.T) {
	onFakeClock(t, func(t *testing.T, s *site) {
		s.change = watchRacing
		s.interrupt(agent.Plan{Speed: 1}, 400*time.Second+half)
		last := s.leads[len(s.leads)-1]
		var state rules.State
		if err := json.Unmarshal(last.rules, &state); err != nil || last.from.Seq != 181 {
			t.Fatalf("the lead is %v, error %v", last.from, err)
		}
		found := state.Step(rules.HomeCare(), s.stored[180].Readings[0])
		if len(found) == 0 || found[0].Rule.Kind != rules.HeartRateHigh || !found[0].Holds || found[0].SinceS != 11 {
			t.Errorf("its first reading gives %+v", found)
		}

		s.leads = nil
		s.finish(agent.Plan{Speed: 100, LengthS: 70, Recording: "an import"})
		s.finish(agent.Plan{Speed: 1, LengthS: 70, Recording: "in real time"})
		if len(s.leads) != 1 || s.leads[0].from.Seq != 1 {
			t.Errorf("replays offer %+v", s.leads)
		}
	})
}
