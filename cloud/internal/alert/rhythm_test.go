package alert_test

import (
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/alert"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm"
	"github.com/farpulse/farpulse/shared/wire"
)

// judgeRhythm gives a verdict at a second of a boot.
func (l *timeline) judgeRhythm(boot *ct.Boot, finding rhythm.Finding, sinceS, toS int, lasting bool) {
	l.clock.Set(boot.StartS + toS)
	ct.OK(l, l.Alerts.JudgeRhythm(l.Context(), alert.Rhythm{
		Device: l.device, Boot: boot.Name, Origin: boot.Origin, At: l.clock.Now(),
		Verdict: rhythm.Verdict{Finding: finding, SinceS: float64(sinceS), ToS: float64(toS), Lasting: lasting},
	}))
}

func TestIrregularRhythmIsOneAlertThatOnlyARegularPulseEnds(t *testing.T) {
	l := start(t)
	edge := l.boot("a", 0, wire.OriginLive)
	l.judgeRhythm(edge, rhythm.Irregular, 0, 110, false)
	l.expect()
	l.judgeRhythm(edge, rhythm.Irregular, 0, 220, true)
	l.judgeRhythm(edge, rhythm.Irregular, 0, 220, true)
	l.judgeRhythm(edge, rhythm.Regular, 200, 310, false)
	l.send(400, edge.Pulse(400, 70))
	l.restart()
	l.judgeRhythm(edge, rhythm.Irregular, 4000, 4220, true)
	l.judgeRhythm(l.boot("b", 5000, wire.OriginLive), rhythm.Irregular, 0, 220, true)
	l.judgeRhythm(l.boot("c", 6000, wire.OriginSimulated), rhythm.Regular, 0, 600, true)
	l.expect("irregular_rhythm open 220")

	edge = l.boot("d", 7000, wire.OriginLive)
	l.judgeRhythm(edge, rhythm.Regular, 0, 600, true)
	l.judgeRhythm(edge, rhythm.Irregular, 700, 920, true)
	l.expect("irregular_rhythm open 7920", "irregular_rhythm resolved 220-7600")
	ct.Equal(t, "notices", l.notices(), []string{
		"opened live warning irregular_rhythm", "resolved live warning irregular_rhythm", "opened live warning irregular_rhythm",
	})
}

func TestRepeatedVerdictDoesNotReopenAnEpisode(t *testing.T) {
	l := start(t)
	edge := l.boot("a", 0, wire.OriginReplay)
	for range 2 {
		l.judgeRhythm(edge, rhythm.Irregular, 0, 220, true)
		l.judgeRhythm(edge, rhythm.Irregular, 0, 230, true)
		l.judgeRhythm(edge, rhythm.Regular, 200, 800, true)
	}
	l.expect("irregular_rhythm resolved 220-800")
}
