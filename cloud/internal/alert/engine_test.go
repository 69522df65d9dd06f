package alert_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/alert"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestOneAlertAnEpisodeAcrossRestarts(t *testing.T) {
	l := start(t)
	edge := l.boot("a", 0, wire.OriginLive)
	l.send(40, edge.Pulse(40, 150))
	l.restart()
	l.send(59, edge.Pulse(19, 150))
	l.expect()
	l.send(60, edge.Pulse(1, 150))
	l.expect("heart_rate_high open 60")
	l.acknowledge()
	l.restart()
	l.send(200, edge.Pulse(140, 150))
	l.expect("heart_rate_high acknowledged 60")
	l.send(300, edge.Pulse(40, 70), edge.Pulse(60, 35))
	l.expect("heart_rate_low open 300", "heart_rate_high resolved 60-230")
	ct.Equal(t, "notices", l.notices(), []string{
		"opened live critical heart_rate_high", "acknowledged live critical heart_rate_high",
		"resolved live critical heart_rate_high", "opened live critical heart_rate_low",
	})
	ct.Equal(t, "history", l.history(1), []string{"opened", "paged", "acknowledged", "resolved"})
}

func TestPauseEscalatesAndReopens(t *testing.T) {
	l := start(t)
	messages := l.boot("a", 0, wire.OriginSimulated).Pulse(70, 60)
	for i := range 60 {
		messages[i].Readings[0].PauseS = new(float64(i + 1))
	}
	l.send(59, messages[:59])
	l.acknowledge()
	l.send(60, messages[59:60])
	l.expect("breathing_pause open 30")
	l.send(70, messages[60:])
	ct.Equal(t, "notices", l.notices(), []string{
		"opened simulated warning breathing_pause", "acknowledged simulated warning breathing_pause",
		"escalated simulated critical breathing_pause", "resolved simulated critical breathing_pause",
	})
}

func TestOrderAndRepeatsChangeNothing(t *testing.T) {
	for seed := range uint64(3) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			l := start(t)
			edge := l.boot("a", 0, wire.OriginReplay)
			messages := slices.Repeat(slices.Concat(edge.Pulse(70, 150), edge.Pulse(40, 70)), 2)
			rand.New(rand.NewPCG(seed, 0)).Shuffle(len(messages), func(i, j int) { messages[i], messages[j] = messages[j], messages[i] })
			for i, batch := range slices.Collect(slices.Chunk(messages, 20)) {
				if i == 4 {
					l.restart()
				}
				l.send(110, batch)
			}
			l.expect("heart_rate_high resolved 60-100")
			ct.Equal(t, "notices", len(l.notices()), 2)
		})
	}
}

func TestLostMessageDelaysAnAlertBrieflyAndDoesNotRepeatIt(t *testing.T) {
	l := start(t)
	edge := l.boot("a", 0, wire.OriginLive)
	messages := slices.Concat(edge.Pulse(100, 150), edge.Pulse(30, 70))
	l.send(130, messages[:58], messages[65:])
	l.tick(144)
	l.expect()
	l.tick(145)
	l.expect("heart_rate_high resolved 66-130")
	l.send(150, messages[58:65])
	l.expect("heart_rate_high resolved 66-130")
}

func TestRefusedMessageIsNotWaitedFor(t *testing.T) {
	l := start(t)
	messages := l.boot("a", 0, wire.OriginLive).Pulse(61, 150)
	l.clock.Set(61)
	_, err := l.Alerts.Judge(t.Context(), []alert.Delivery{{Device: l.device, Messages: messages[1:], Refused: []wire.Data{{Boot: "a", Seq: 1}}}})
	ct.OK(t, err)
	l.expect("heart_rate_high open 61")
}

func TestBacklogBehindLiveDataIsJudgedAndEndsNothingNewer(t *testing.T) {
	l := start(t)
	edge := l.boot("a", 0, wire.OriginLive)
	backlog := slices.Concat(edge.Pulse(60, 150), edge.Pulse(60, 70))
	l.send(180, edge.Pulse(60, 150))
	l.tick(195)
	l.send(200, backlog)
	l.expect("heart_rate_high open 180", "heart_rate_high resolved 60-90")
}

func TestOverlappingBootIsJudgedThoughItsTimesAreOlder(t *testing.T) {
	l := start(t)
	l.send(200, l.boot("a", 140, wire.OriginReplay).Pulse(60, 150))
	second := l.boot("b", 0, wire.OriginReplay)
	l.send(201, second.Pulse(70, 150), second.Pulse(130, 70))
	l.expect("heart_rate_high open 200", "heart_rate_high resolved 60-100")
}

func TestRebootedEdgeCarriesOnAndEndsTheEpisode(t *testing.T) {
	l := start(t)
	l.send(60, l.boot("a", 0, wire.OriginLive).Pulse(60, 150))
	l.send(170, l.boot("b", 70, wire.OriginLive).Pulse(100, 150))
	l.send(220, l.boot("c", 180, wire.OriginSimulated).Pulse(40, 70))
	l.expect("heart_rate_high open 60")
	l.send(270, l.boot("d", 230, wire.OriginLive).Pulse(40, 70))
	l.expect("heart_rate_high resolved 60-260")
}

func TestClockAheadDoesNotPinAnAlert(t *testing.T) {
	l := start(t)
	l.send(60, l.boot("a", 7200, wire.OriginLive).Pulse(60, 150))
	l.send(100, l.boot("b", 70, wire.OriginLive).Pulse(30, 70))
	l.expect("heart_rate_high resolved 60-100")
}

func TestFailedCommitLeavesNothingAndIsRepeatable(t *testing.T) {
	l := start(t)
	messages := l.boot("a", 0, wire.OriginLive).Pulse(60, 150)
	ct.OK(t, l.DB.Exec(t.Context(), `ALTER TABLE deliveries ADD CONSTRAINT disk_full CHECK (false)`))
	l.clock.Set(60)
	_, err := l.Alerts.Judge(t.Context(), []alert.Delivery{{Device: l.device, Messages: messages}})
	ct.Contains(t, fmt.Sprint(err), "disk_full")
	l.expect()
	ct.OK(t, l.DB.Exec(t.Context(), `ALTER TABLE deliveries DROP CONSTRAINT disk_full`))
	l.send(60, messages)
	l.expect("heart_rate_high open 60")
}

func TestSilence(t *testing.T) {
	l := start(t)
	l.tick(1000)
	l.expect() // it has not been installed yet
	edge := l.boot("a", 940, wire.OriginLive)
	l.send(1000, edge.Pulse(60, 150))
	l.tick(1179)
	l.expect("heart_rate_high open 1000")
	l.tick(1180)
	l.restart()
	l.tick(2000)
	l.expect("device_silent open 1180", "heart_rate_high open 1000")
	l.send(2001, edge.Pulse(1, 150))
	l.expect("device_silent resolved 1180-2001", "heart_rate_high open 1000")
}

func TestCloudsOwnDowntimeIsNotSilence(t *testing.T) {
	l := start(t)
	l.send(1, l.boot("a", 0, wire.OriginLive).Pulse(1, 70))
	l.listeningSince = time.Time{}
	l.tick(5000)
	l.restart()
	l.tick(5179)
	l.expect()
	l.tick(5180)
	l.expect("device_silent open 5180")
}

func TestPagesNeverHideAnUnresolvedAlert(t *testing.T) {
	l := start(t)
	edge := l.boot("a", 0, wire.OriginLive)
	l.send(60, edge.Pulse(60, 150))
	for i := range 3 {
		l.tick(1000 * (i + 1))
		l.send(1000*(i+1), edge.Pulse(1, 150))
	}
	var got []string
	for page := range 2 {
		alerts, more, err := l.Alerts.List(t.Context(), registry.DefaultOrg, alert.Filter{}, page, 2)
		ct.OK(t, err)
		for _, a := range alerts {
			got = append(got, fmt.Sprint(a.OpenedAt.Sub(ct.At(0)).Seconds()))
		}
		got = append(got, fmt.Sprint(more))
	}
	ct.Equal(t, "pages", got, []string{"3000", "2000", "60", "true", "1000", "false"})
}

func TestANewBootGoesOnFromTheLatestOneAndNotFromABacklog(t *testing.T) {
	l := start(t)
	l.judge(4600, packed(l.boot("live", 3600, wire.OriginLive).Empty(1000), 1))
	l.judge(4601, l.boot("old", 0, wire.OriginLive).Pulse(5, 70))
	l.judge(5500, packed(l.boot("next", 4660, wire.OriginLive).Empty(840), 1))
	l.expect("out_of_bed open 5460")
}
