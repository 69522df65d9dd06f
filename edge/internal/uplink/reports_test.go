package uplink_test

import (
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/edge/internal/uplink/standin"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// reporter has a health after each Repeat, and always a signal that is invalid.
type reporter struct {
	mu    sync.Mutex
	due   bool
	asked []time.Duration
}

func (r *reporter) Repeat() { r.due = true }

func (r *reporter) Due(backlog spool.Status, _ time.Time) (health *wire.Health, _ *wire.Signal) {
	if r.due {
		health, r.due = &wire.Health{BacklogMessages: backlog.Messages}, false
	}
	return health, &wire.Signal{}
}

func (r *reporter) AskSignal(period time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.asked = append(r.asked, period)
}

func (e *edge) startWith(reports *reporter) {
	link := e.uplink()
	link.Reporter = reports
	e.run(link)
}

func TestTheOldestMessageBearsTodaysHealthAndABadSignalCostsNothing(t *testing.T) {
	t.Parallel()
	e := newEdge(t, testkit.StartMosquitto(t, "").Addr, 40)
	cloud := standin.Start(t, e.enrolment, standin.Store)
	e.startWith(&reporter{})
	e.awaitEmpty()
	if first := cloud.Received()[0]; first.Seq != 1 || first.Health == nil || first.Health.BacklogMessages != 40 || first.ReportFault != nil {
		t.Errorf("got %+v", first)
	}
	e.wantSaidOnce("is left off")
}

func TestOnlyANewRevisionAsksForTheSignal(t *testing.T) {
	t.Parallel()
	e := newEdge(t, testkit.StartMosquitto(t, "").Addr, 0)
	cloud, reports := standin.Start(t, e.enrolment, standin.Store), &reporter{}
	settings := func(revision uint64, seconds int) wire.Settings {
		return wire.Settings{Version: wire.Version, Device: "room1", Revision: revision, SignalForS: seconds}
	}
	e.spool.SaveSettings(settings(5, 50)) // as an earlier run took it
	e.startWith(reports)
	e.awaitLog("connected")
	for _, next := range []wire.Settings{settings(5, 50), settings(6, 60), settings(6, 60), settings(4, 40), settings(7, 0), settings(8, 9999)} {
		cloud.Send(wire.SettingsTopic("room1"), next, e.enrolment.Secret)
	}
	testkit.Eventually(t, "the last settings", func() bool { return e.status().SettingsRevision == 8 })
	reports.mu.Lock()
	defer reports.mu.Unlock()
	if !slices.Equal(reports.asked, []time.Duration{time.Minute, 10 * time.Minute}) {
		t.Errorf("asked for %v", reports.asked)
	}
}
