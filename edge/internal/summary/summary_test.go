package summary_test

import (
	"strings"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/summary"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestANight(t *testing.T) {
	s := summary.New()
	for timeS := int64(1); timeS <= 400; timeS++ {
		reading := wire.Reading{TimeS: timeS, State: wire.StateStill, PauseS: new(0.0), RangeM: new(0.85)}
		switch {
		case timeS <= 20:
			reading.State = wire.StateSettling
		case timeS == 21:
			reading = wire.Reading{TimeS: timeS, State: wire.StateFault, Reason: wire.ReasonNoFrames}
		case timeS <= 300:
			reading.HRBPM, reading.RRPerMin = new(58+float64(timeS%5)), new(14.26)
		case timeS <= 310:
			reading.Reason, reading.PauseS = wire.ReasonWeakPulse, new(float64(timeS-290))
		case timeS > 340:
			reading.Reason, reading.PauseS = "later_reason", new(float64(timeS-330))
		}
		s.Add(reading)
	}
	const want = `  Length         6 min 40 s
  States         still 95 %, settling 5 %, fault under 1 %
  Heart rate     median 60 bpm (58 to 62), read in 70 % of the seconds
  Breathing      median 14.3 a minute (14.3 to 14.3), read in 70 % of the seconds
  Range          median 0.85 m (0.85 to 0.85)
  Pauses         1 min 10 s without a breath, from 5 min 30 s
                 20 s without a breath, from 4 min 50 s
  No heart rate  1 min 0 s: later reason
                 30 s: the signal did not support one
                 20 s: it was still gathering signal
                 10 s: the pulse was too weak to trust
                 1 s: the radar gave no frames
`
	if got := s.Text(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestAnEmptyRoomHasNoNumbers(t *testing.T) {
	s := summary.New()
	s.Add(wire.Reading{TimeS: 1, State: wire.StateAbsent})
	const want = `  Length         1 s
  States         absent 100 %
  Heart rate     no reading
  Breathing      no reading
  Pauses         none found
  No heart rate  1 s: nobody was there
`
	if got := s.Text(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestOnlyTheLongestPausesAreListed(t *testing.T) {
	s := summary.New()
	for i := range int64(8) {
		s.Add(wire.Reading{TimeS: 100*i + 50, State: wire.StateStill, PauseS: new(float64(10 + i))})
		s.Add(wire.Reading{TimeS: 100*i + 51, State: wire.StateStill, PauseS: new(0.0)})
	}
	if got := s.Text(); !strings.Contains(got, "Pauses         17 s") || strings.Contains(got, "12 s without") || !strings.Contains(got, "and 3 more") {
		t.Error(got)
	}
}

func TestAModulesRatesAreCalledItsOwn(t *testing.T) {
	s := summary.New()
	s.Add(wire.Reading{TimeS: 1, State: wire.StateStill, Method: wire.MethodModule, Reason: wire.ReasonNoEstimate, RRPerMin: new(14.0)})
	const want = `  Length         1 s
  States         still 100 %
  Heart rate     no reading
  Breathing      median 14.0 a minute (14.0 to 14.0), the module's own estimate, in 100 % of the seconds
  Pauses         not looked for, as the module gives only rates
  No heart rate  1 s: the module had no estimate
`
	if got := s.Text(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
