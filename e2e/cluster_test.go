package e2e

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/farpulse/farpulse/testkit"
)

const storedMessages = `farpulse_ingest_messages_total{result="stored"}`

// sleeper is a device whose edge runs for the whole test.
type sleeper struct {
	device
	edge *testkit.Process
}

func startSleeper(d device, speed string) sleeper {
	return sleeper{d, d.run("--simulate", "sleeping", "--speed", speed)}
}

// awaitWhole waits until a worker gives newer readings than it does now, and every second before them once.
func (s sleeper) awaitWhole(worker *cloud) {
	worker.t.Helper()
	s.cloud = worker
	var before int64
	if readings := s.readings(); len(readings) > 0 {
		before = readings[len(readings)-1].TimeS
	}
	s.edge.Await("every reading of "+s.ID, func() bool {
		readings := s.readings()
		for i, reading := range readings {
			if reading.TimeS != int64(i+1) {
				return false
			}
		}
		return int64(len(readings)) > before+1
	})
}

func (w *webhook) count(want alert) (count int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, got := range w.received {
		if got == want {
			count++
		}
	}
	return count
}

func (c *cloud) raiseAlert() (device, alert) {
	d := c.addDevice()
	d.run("--simulate", "racing-heart", "--seconds", "120", "--speed", "max", "--mode", "vitals")
	return d, alert{DeviceID: d.ID, Kind: "heart_rate_high", Severity: "critical", State: "open", Origin: "simulated"}
}

// awaitDelivered waits until no alert has a message under way: one whose sender dies before it has noted the answer is sent again.
func (c *cloud) awaitDelivered() {
	c.t.Helper()
	c.Await("the deliveries to be noted", func() bool {
		list := decode[struct{ Alerts []struct{ Delivery string } }](c.t, c.call(http.MethodGet, "/alerts", ""))
		return !slices.ContainsFunc(list.Alerts, func(a struct{ Delivery string }) bool { return a.Delivery != "delivered" })
	})
}

// moveFromOneSite gives a device that a single site has enrolled, at the address that is to be the balancer's. Its edge keeps running.
func (c *cluster) moveFromOneSite() sleeper {
	site := serve(c.t, "--tls", "--mqtt", c.mqtt)
	s := startSleeper(site.addDevice(), "3")
	s.awaitMore(s.edge, 1)
	site.Signal(syscall.SIGTERM)
	wantSuccess(c.t, site.Process)
	wantSuccess(c.t, testkit.Start(c.t, command(cloudProgram, append([]string{"move", "--data", site.dir}, c.stores...)...)))
	return s
}

func TestAClusterOutlivesABrokerAndAWorker(t *testing.T) {
	t.Parallel()
	first, second := startWebhook(t), startWebhook(t)
	c := newCluster(t, 4)
	moved := c.moveFromOneSite()
	c.start("--silent-after", "1h")
	moved.cloud = c.workers[0]
	step := func(hook *webhook) string {
		channel := decode[struct{ ID string }](t, c.workers[0].call(http.MethodPost, "/channels", `{"name": "Hook", "type": "webhook", "url": "`+hook.url+`"}`))
		return `{"wait_s": 10, "targets": [{"channel_id": "` + channel.ID + `"}]}`
	}
	c.workers[1].call(http.MethodPost, "/policies", fmt.Sprintf(`{"name": "Nights", "steps": [%s, %s]}`, step(first), step(second)))
	pages := []*livePage{c.workers[0].openLivePage(), c.workers[1].openLivePage()}
	fresh := startSleeper(c.workers[1].addDevice(), "3")
	sleepers := []sleeper{moved, fresh}

	// One worker reads the device, so the other's page shows what has crossed the cluster.
	fresh.cloud.call(http.MethodPost, "/devices/"+fresh.ID+"/signal", "")
	for _, page := range pages {
		page.await(fresh.device, "waveform", "model", "signal")
		page.worker.Await("the model's status", func() bool {
			type view struct{ Model struct{ Time time.Time } }
			return !decode[view](t, page.worker.call(http.MethodGet, "/devices/"+fresh.ID, "")).Model.Time.IsZero()
		})
	}
	slices.SortFunc(pages, func(a, b *livePage) int {
		return cmp.Compare(b.worker.metric(storedMessages), a.worker.metric(storedMessages))
	})
	doomed, survivor := pages[0].worker, pages[1].worker

	before, raisedBefore := survivor.raiseAlert()
	first.await(t, raisedBefore)
	survivor.awaitDelivered()
	pages[0].await(before, "alert")
	pages[1].await(before, "alert")

	c.busiestFirst()[0].Kill()
	doomed.Kill()
	during, raisedDuring := survivor.raiseAlert()
	first.await(t, raisedDuring)
	second.await(t, raisedBefore)
	for _, s := range sleepers {
		s.awaitWhole(survivor)
	}

	doomed.start()
	c.awaitEvenShares()
	for _, page := range pages {
		page.await(during, "alert")
		page.forget()
	}
	for _, s := range sleepers {
		pages[0].await(s.device, "waveform")
		pages[1].await(s.device, "waveform")
		s.awaitWhole(doomed)
		doomed.call(http.MethodPost, "/devices/"+s.ID+"/revoke", "")
		s.edge.Await("the revocation to show", func() bool { return strings.Contains(s.edge.Output(), "now refuses") })
	}
	for _, d := range []device{before, during} {
		survivor.Await("every reading of an alert's device", func() bool { return len(d.readings()) == 120 })
	}
	survivor.awaitDelivered()
	if pagings := []int{first.count(raisedBefore), second.count(raisedBefore), first.count(raisedDuring)}; !slices.Equal(pagings, []int{1, 1, 1}) {
		t.Errorf("the three steps paged %v times", pagings)
	}
	if got := survivor.alerts(); len(got) != 2 {
		t.Errorf("the alerts are %+v", got)
	}
}
