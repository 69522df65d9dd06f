package infer_test

import (
	"math"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/wire"
)

// measurer answers with ten times the seconds that it is shown.
type measurer struct{ seconds float64 }

func (m *measurer) Prepare(second model.Second) []float32 {
	m.seconds = second.Trace.Seconds()
	return []float32{0}
}

func (m *measurer) Finish(outputs [][]float32) model.Answer {
	return model.Answer{BPM: 10 * m.seconds * float64(outputs[0][0])}
}

type timeline struct {
	*infer.Subject
	timeS   int64
	phase   wire.Phase
	reading wire.Reading
	factor  float32
}

func newTimeline() *timeline {
	m := model.Model{LeastS: 3, WindowS: 5, LeastRateHz: 20, Follow: func() model.Follower { return &measurer{} }}
	return &timeline{
		Subject: infer.NewSubject(m), factor: 1,
		phase: wire.Phase{RateHz: 20, Track: 1}, reading: wire.Reading{State: wire.StateStill, Track: 1},
	}
}

func (l *timeline) pass(seconds int) (last model.Answer) {
	for range seconds {
		if l.phase.RateHz > 0 {
			l.phase.TimeS, l.phase.DisplacementMM = float64(l.timeS), make([]float64, int(l.phase.RateHz))
			l.Push(l.phase)
		}
		l.timeS++
		l.reading.TimeS = l.timeS
		l.Prepare(l.reading, nil)
		last = l.Finish([][]float32{{l.factor}})
	}
	return last
}

func expect(t *testing.T, got model.Answer, bpm float64, reason wire.Reason) {
	t.Helper()
	if got.BPM != bpm || got.Reason != reason {
		t.Errorf("got %g bpm (%q), want %g (%q)", got.BPM, got.Reason, bpm, reason)
	}
}

func TestAModelWarmsUpAndThenSeesOneWindow(t *testing.T) {
	l := newTimeline()
	expect(t, l.pass(2), 0, model.ReasonWarmingUp)
	expect(t, l.pass(1), 30, "")
	expect(t, l.pass(60), 50, "")
}

func TestNoModelAnswersForNobodyAFaultOrTwoPeople(t *testing.T) {
	for _, reading := range []wire.Reading{
		{State: wire.StateAbsent},
		{State: wire.StateFault, Reason: wire.ReasonFrozenSignal, Track: 1},
		{State: wire.StateStill, Reason: wire.ReasonPeopleMerged, Track: 1},
	} {
		l := newTimeline()
		l.pass(10)
		reading, l.reading = l.reading, reading
		expect(t, l.pass(10), 0, l.reading.Reason)
		l.reading = reading
		expect(t, l.pass(2), 0, model.ReasonWarmingUp)
		expect(t, l.pass(1), 30, "")
	}
}

func TestAnotherPersonOrAGapStartsAnew(t *testing.T) {
	l := newTimeline()
	l.pass(10)
	l.phase.Track, l.reading.Track = 2, 2
	expect(t, l.pass(3), 30, "")
	l.timeS += 2
	expect(t, l.pass(3), 30, "")
}

func TestThePhaseFromBeforeAPersonHadANumberCounts(t *testing.T) {
	l := newTimeline()
	l.phase.Track, l.reading = 0, wire.Reading{State: wire.StateSettling}
	l.pass(2)
	l.phase.Track, l.reading = 1, wire.Reading{State: wire.StateStill, Track: 1}
	expect(t, l.pass(2), 40, "")
}

func TestASubjectSaysWhatTheDeviceLacks(t *testing.T) {
	l := newTimeline()
	l.phase.RateHz = 10
	expect(t, l.pass(10), 0, model.ReasonRadarTooSlow)
	l.phase.RateHz = 20
	expect(t, l.pass(10), 50, "")
	l.phase.RateHz = 0
	expect(t, l.pass(2), 0, model.ReasonNoPhase)
}

func TestAnImpossibleRateIsNone(t *testing.T) {
	for _, factor := range []float64{0, -1, 100, math.NaN(), math.Inf(1)} {
		l := newTimeline()
		l.factor = float32(factor)
		expect(t, l.pass(5), 0, wire.ReasonWeakPulse)
	}
}
