package alert_test

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/alert"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/cloudtest/core"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// workers share nothing but one PostgreSQL, on which they start at the same time. The timeline is the first one's.
type workers struct {
	*timeline
	all []*core.Core
}

// noSeries takes readings and keeps none, which no alert waits for.
type noSeries struct{ series.Store }

func (noSeries) Write(context.Context, registry.Org, series.Batch) error { return nil }

func (noSeries) Close() error { return nil }

func startWorkers(t *testing.T) *workers {
	if !ct.OnPostgres() {
		t.Skip("TestOnPostgres runs it")
	}
	t.Parallel()
	l := &timeline{T: t, webhook: ct.NewReceiver(t), ntfy: ct.NewReceiver(t)}
	w, url := &workers{l, make([]*core.Core, 3)}, ct.PostgresOf(t, t.TempDir())+"&application_name="+t.Name()
	w.atOnce(func(i int, _ *core.Core) error {
		w.all[i] = core.OpenPostgres(t, url, noSeries{}, &l.clock, nil)
		return nil
	})
	l.Core, l.listeningSince = w.all[0], ct.At(0)
	l.push = l.channel(notify.Settings{Type: notify.Ntfy, URL: l.ntfy.URL})
	return w
}

func (w *workers) atOnce(work func(number int, worker *core.Core) error) {
	var running sync.WaitGroup
	failures := make([]error, len(w.all))
	for i, worker := range w.all {
		running.Go(func() { failures[i] = work(i, worker) })
	}
	running.Wait()
	for _, err := range failures {
		ct.OK(w, err)
	}
}

// paged has all tick and deliver, and counts the messages of each topic.
func (w *workers) paged(atS int) map[string]int {
	w.clock.Set(atS)
	w.atOnce(func(_ int, worker *core.Core) error { return worker.Alerts.Tick(w.Context(), w.listeningSince) })
	w.atOnce(func(_ int, worker *core.Core) error { return worker.Outbox.Flush(w.Context()) })
	counts := map[string]int{}
	for _, request := range w.ntfy.Take() {
		var p push
		ct.OK(w, json.Unmarshal([]byte(request.Body), &p))
		counts[p.Topic]++
	}
	return counts
}

func TestWorkersThatGetTheSameMessagesPageOnceAStep(t *testing.T) {
	const devices, seconds = 6, 70
	w := startWorkers(t)
	w.ward()
	site := ct.Must(w.Registry.SaveSite(t.Context(), org, registry.Site{Name: "Home"}))
	var sent []alert.Delivery
	for range devices {
		device := ct.Must(w.Registry.AddDevice(t.Context(), org, registry.NewDevice{Name: "Room", SiteID: site.ID}))
		sent = append(sent, alert.Delivery{Device: device, Messages: (&ct.Boot{Device: device.ID, Name: "a", Origin: wire.OriginLive}).Pulse(seconds+1, 150)})
	}
	fresh := make([]int, len(w.all))
	judge := func(from, to int) func(int, *core.Core) error {
		return func(i int, worker *core.Core) error {
			batch := slices.Concat(sent[2*i:], sent[:2*i]) // each in another order
			for j := range batch {
				batch[j].Messages = batch[j].Messages[from:to]
			}
			judged, err := worker.Alerts.Judge(t.Context(), batch)
			for _, d := range judged {
				fresh[i] += len(d.Messages)
			}
			return err
		}
	}
	w.clock.Set(seconds)
	for from := 0; from < seconds; from += 10 {
		w.atOnce(judge(from, from+10))
	}
	w.atOnce(judge(0, 1))
	ct.Equal(t, "messages that were new", fresh[0]+fresh[1]+fresh[2], devices*seconds)
	ct.Equal(t, "the latest reading after a repeat", ct.Must(w.Registry.Identify(t.Context(), sent[0].Device.ID)).Latest.Reading.TimeS, seconds)
	ct.Equal(t, "the first step", w.paged(seconds), map[string]int{"nurse": devices})
	ct.Equal(t, "the second step", w.paged(seconds+120), map[string]int{"manager": devices})
	open := w.alerts()
	w.atOnce(func(_ int, worker *core.Core) (err error) {
		for i := 0; i < len(open) && err == nil; i++ {
			_, err = worker.Alerts.Acknowledge(t.Context(), org, open[i].ID, someone())
		}
		return err
	})
	ct.Equal(t, "news of the answers", w.paged(seconds+121), map[string]int{"nurse": devices, "manager": devices})
	ct.Equal(t, "a dark site", w.paged(seconds+180), map[string]int{"nurse": 1})
	w.atOnce(func(i int, worker *core.Core) error {
		_, err := worker.Alerts.Judge(t.Context(), []alert.Delivery{{Device: sent[i].Device, Messages: sent[i].Messages[seconds:]}})
		return err
	})
	ct.Equal(t, "news of its return", w.paged(seconds+181), map[string]int{"nurse": 1})
}

func TestWorkersJudgeOtherDevicesWhileOneIsHeld(t *testing.T) {
	w := startWorkers(t)
	held, free := ct.AddDevice(t, w.Registry), ct.AddDevice(t, w.Registry)
	ct.OK(t, w.DB.WriteIn(t.Context(), database.Beside(), func(tx *sql.Tx) error {
		err := w.Registry.Hold(t.Context(), tx, []registry.Device{held})
		w.all[1].Receive((&ct.Boot{Device: free.ID, Name: "a", Origin: wire.OriginLive}).Pulse(1, 70))
		return err
	}))
}

func TestWorkersTakeOverTheMessagesOfOneThatHasGone(t *testing.T) {
	w := startWorkers(t)
	w.ward()
	w.device = ct.AddDevice(t, w.Registry)
	w.send(60, w.boot("a", 0, wire.OriginLive).Pulse(60, 150))
	sending := w.all[2]
	ct.Must(sending.DB.Lock(t.Context(), fmt.Sprint("delivery ", w.story(0).Deliveries[0].ID)))
	ct.Equal(t, "while it is being sent", w.paged(60), nil)
	sending.Close()
	w.all = w.all[:2]
	testkit.Eventually(t, "the page", func() bool { return w.paged(60)["nurse"] == 1 })
}

func TestWorkersCountGuessesTogether(t *testing.T) {
	w, from := startWorkers(t), netip.MustParseAddr("192.0.2.1")
	attempt := func(accounts *account.Accounts) time.Duration {
		return ct.Must(accounts.Attempt(t.Context(), "nurse", from))
	}
	for i := range 5 {
		ct.Equal(t, "the wait", attempt(w.all[i%3].Accounts), 0)
	}
	ct.Equal(t, "the wait after five", attempt(w.all[2].Accounts), time.Minute)
	ct.OK(t, w.Accounts.Forgive(t.Context(), "nurse", from))
	ct.Equal(t, "the wait once one was right", attempt(w.all[2].Accounts), 0)
}

func TestWorkersGoOnAfterLosingTheirConnections(t *testing.T) {
	w := startWorkers(t)
	w.ward()
	w.device = ct.AddDevice(t, w.Registry)
	w.send(60, w.boot("a", 0, wire.OriginLive).Pulse(60, 150))
	ct.Equal(t, "the first step", w.paged(60), map[string]int{"nurse": 1})
	ct.OK(t, w.DB.Exec(t.Context(), `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = ? AND pid != pg_backend_pid()`, t.Name()))
	w.clock.Set(180)
	testkit.Eventually(t, "a tick and a delivery", func() bool {
		return w.all[1].Alerts.Tick(t.Context(), w.listeningSince) == nil && w.all[1].Outbox.Flush(t.Context()) == nil
	})
	ct.Equal(t, "pages of the second step", len(w.ntfy.Take()), 1)
}

func TestWorkersTakeTextThatPostgresRefuses(t *testing.T) {
	w := startWorkers(t)
	w.push = w.channel(notify.Settings{Type: notify.Ntfy, URL: w.ntfy.URL, From: "\x00"})
	w.ward()
	w.device = ct.AddDevice(t, w.Registry)
	ct.Equal(t, "devices among odd ids", len(ct.Must(w.Registry.IdentifyAll(t.Context(), []string{"\x00", "\xff", "'?", w.device.ID}))), 1)
	_, err := w.Accounts.UserByEmail(t.Context(), "a\x00\xff@example.org")
	ct.Equal(t, "an odd address", fmt.Sprint(err), registry.ErrNotFound.Error())
	w.send(60, w.boot("a", 0, wire.OriginLive).Pulse(60, 150))
	ct.Equal(t, "pages", w.paged(60), map[string]int{"nurse": 1})
}
