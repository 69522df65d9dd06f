package e2e

import (
	"flag"
	"net/http"
	"net/url"
	"os"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/farpulse/farpulse/testkit"
)

var clusterFaults = flag.Bool("cluster-faults", false, "run the cluster through every kind of fault, which takes minutes")

const faultLasts = 20 * time.Second

// clusterFault leaves the second worker alone unless it is total.
type clusterFault struct {
	name string
	// total is true of a fault during which no device can be heard.
	total  bool
	strike func() (mend func())
}

// hit signals the busiest brokers, and the first workers.
func (c *cluster) hit(signal syscall.Signal, brokers, workers int) (mend func()) {
	var mends []func()
	strike := func(process *testkit.Process, start func()) {
		if process.Signal(signal); signal == syscall.SIGSTOP {
			start = func() { process.Signal(syscall.SIGCONT) }
		} else {
			process.Wait()
		}
		mends = append(mends, start)
	}
	for _, b := range c.busiestFirst()[:brokers] {
		strike(b.Process, b.start)
	}
	for _, w := range c.workers[:workers] {
		strike(w.Process, w.start)
	}
	return func() {
		for _, mend := range mends {
			mend()
		}
	}
}

func (c *cluster) faults() []clusterFault {
	by := func(signal syscall.Signal, brokers, workers int) func() func() {
		return func() func() { return c.hit(signal, brokers, workers) }
	}
	database, err := url.Parse(c.postgres.URL)
	must(c.t, err)
	way, first := startProxy(c.t, database.Host, 0, nil), c.workers[0]
	database.Host = way.addr
	first.args[slices.Index(first.args, c.postgres.URL)] = database.String() // from its first restart
	return []clusterFault{
		{"a worker is stopped", false, by(syscall.SIGTERM, 0, 1)},
		{"a worker is killed", false, by(syscall.SIGKILL, 0, 1)},
		{"a worker hangs", false, by(syscall.SIGSTOP, 0, 1)},
		{"a worker loses PostgreSQL", false, func() func() {
			way.set(cut)
			return func() { way.set(behave) }
		}},
		{"a broker is stopped", false, by(syscall.SIGTERM, 1, 0)},
		{"a broker is killed", false, by(syscall.SIGKILL, 1, 0)},
		{"a broker hangs", false, by(syscall.SIGSTOP, 1, 0)},
		{"a broker is replaced", false, func() func() {
			b := c.busiestFirst()[0]
			b.Kill()
			must(c.t, os.RemoveAll(b.args[slices.Index(b.args, "--data")+1]))
			return b.start
		}},
		{"two brokers are killed", true, by(syscall.SIGKILL, 2, 0)},
		{"all brokers are killed", true, by(syscall.SIGKILL, 3, 0)},
		{"all workers are killed", true, by(syscall.SIGKILL, 0, 2)},
	}
}

// TestClusterFaults lets each fault last longer than a device may be silent.
func TestClusterFaults(t *testing.T) {
	if !*clusterFaults {
		t.Skip("it runs with -cluster-faults")
	}
	c := newCluster(t, 16)
	c.start("--silent-after", (faultLasts - 5*time.Second).String())
	var sleepers []sleeper
	for range 6 {
		sleepers = append(sleepers, startSleeper(c.workers[0].addDevice(), "1"))
	}
	awaitWhole := func(worker *cloud) {
		for _, s := range sleepers {
			s.awaitWhole(worker)
		}
	}
	awaitWhole(c.workers[0])
	for _, fault := range c.faults() {
		mend := fault.strike()
		if fault.total {
			time.Sleep(faultLasts)
		} else {
			t.Logf("%s: a device went unheard for %.0f s at most", fault.name, c.workers[1].longestUnheard().Seconds())
		}
		mend()
		for _, b := range c.brokers {
			b.Await("a broker to be ready", b.healthy)
		}
		c.awaitEvenShares()
		awaitWhole(c.workers[0])
		if got := c.workers[0].alerts(); len(got) > 0 {
			t.Fatalf("%s: the alerts are %+v", fault.name, got)
		}
		t.Logf("%s: nothing is lost, and no device is blamed", fault.name)
	}
	sleepers[0].edge.Kill()
	c.workers[1].Await("true silence to be noticed", func() bool { return len(c.workers[1].alerts()) == 1 })
}

// longestUnheard watches the devices while a fault lasts, and for as long after that as one is not heard.
func (c *cloud) longestUnheard() (longest time.Duration) {
	type view struct {
		LastSeen time.Time `json:"last_seen"`
	}
	began := time.Now()
	c.Await("every device to be heard", func() bool {
		time.Sleep(200 * time.Millisecond)
		var unheard time.Duration
		for _, d := range decode[struct{ Devices []view }](c.t, c.call(http.MethodGet, "/devices", "")).Devices {
			unheard = max(unheard, time.Since(d.LastSeen))
		}
		longest = max(longest, unheard)
		return time.Since(began) > faultLasts && unheard < 2*time.Second
	})
	return longest
}
