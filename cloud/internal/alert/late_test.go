package alert_test

import (
	"slices"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestEpisodesThatAreLongOverAreSummarisedOnce(t *testing.T) {
	l := start(t)
	l.ward()
	edge := l.boot("a", 0, wire.OriginLive)
	backlog := packed(slices.Concat(edge.Pulse(500, 70), edge.Pulse(200, 150), edge.Pulse(100, 70), edge.Pulse(100, 35), edge.Pulse(900, 70)), 1)
	l.judge(1800, backlog[:1])
	l.told(1800)
	l.restart()
	l.judge(1810, backlog[1:])
	l.told(1810)
	l.told(1815, "nurse: Over")
	ct.Contains(t, l.pushed["nurse"].Message, "High heart rate (critical), from 22:09", "Low heart rate (critical), from 22:14")
	l.told(1900)
	l.expect("heart_rate_low resolved 860-930", "heart_rate_high resolved 560-730")
	ct.Equal(t, "notices", l.notices(), []string{"summary live critical heart_rate_high"})
}

func TestALateEpisodeThatStillGoesOnIsPaged(t *testing.T) {
	l := start(t)
	l.ward()
	backlog := packed(l.boot("a", 0, wire.OriginLive).Pulse(1800, 150), 1)
	l.judge(1800, backlog[:1])
	l.told(1801)
	l.judge(1802, backlog[1:])
	l.told(1802, "nurse: Critical")
}

func TestALateEpisodeWhoseEndNeverComesIsPaged(t *testing.T) {
	l := start(t)
	l.ward()
	l.send(1800, l.boot("a", 0, wire.OriginLive).Pulse(100, 150))
	l.told(1819)
	l.told(1820, "nurse: Critical")
}

func TestASlowClockDoesNotPassForABacklog(t *testing.T) {
	l := start(t)
	l.ward()
	edge := l.boot("a", -3600, wire.OriginLive)
	l.send(60, edge.Pulse(60, 150))
	for atS := 65; atS < 90; atS += 5 {
		l.send(atS, edge.Pulse(5, 150))
		l.told(atS)
	}
	l.send(90, edge.Pulse(5, 150))
	l.told(90, "nurse: Critical")
}
