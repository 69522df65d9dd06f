package e2e

import (
	"io"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"syscall"

	"github.com/farpulse/farpulse/testkit"
)

const replaySpeed = "10"

// faultedEdge is one device's edge, through all its restarts.
type faultedEdge struct {
	device
	flags   []string
	process *testkit.Process
	// boots is nil for a replay, which carries on after a kill. An edge in real time starts a new stream
	// each time, and this has how many readings each had measured, by the metrics at metricsAddr.
	boots       map[string]bootEnd
	metricsAddr string
}

type bootEnd struct {
	measured int
	killed   bool
}

func (r *faultRun) addEdge(flags ...string) *faultedEdge {
	r.t.Helper()
	e := &faultedEdge{device: r.cloud.addDeviceAs(`{"name": "Room", "site_id": "` + r.site + `"}`), flags: flags}
	r.all = append(r.all, e)
	return e
}

// startReplay has the model off, which at this speed would take most of a core.
func (r *faultRun) startReplay(mode string) *faultedEdge {
	r.t.Helper()
	e := r.addEdge("--replay", r.sources.recording, "--speed", replaySpeed, "--mode", mode)
	r.cloud.call(http.MethodPatch, "/devices/"+e.ID, `{"model": "none"}`)
	e.start()
	return e
}

func (r *faultRun) startInRealTime(flags ...string) *faultedEdge {
	r.t.Helper()
	metricsAddr := testkit.FreeAddr(r.t)
	e := r.addEdge(slices.Concat(r.sources.simulation, flags, []string{"--metrics", metricsAddr})...)
	e.boots, e.metricsAddr = map[string]bootEnd{}, metricsAddr
	e.start()
	return e
}

func (e *faultedEdge) start() { e.process = e.run(e.flags...) }

func (e *faultedEdge) metered() bool { return slices.Contains(e.flags, "--metered") }

func (e *faultedEdge) sendsPhase() bool { return !e.metered() && !slices.Contains(e.flags, "vitals") }

// killCostS is how many of its last readings the edge may lose to a kill: those not yet spooled, and a margin for a busy machine.
func (e *faultedEdge) killCostS() int64 {
	const unspooledS, bundleS, marginS = 1, 30, 2
	if e.metered() {
		return bundleS + marginS
	}
	return unspooledS + marginS
}

// wantExit fails if the edge has ended by itself with an error.
func (e *faultedEdge) wantExit(codes ...int) {
	e.cloud.t.Helper()
	if code := e.process.Wait(); !slices.Contains(codes, code) {
		e.cloud.t.Fatalf("the edge of %s ended with %d:\n%s", e.ID, code, e.process.Output())
	}
}

// measured is 0 for an edge that does not listen yet.
func (e *faultedEdge) measured() (readings int) {
	client := http.Client{Timeout: testkit.Patience}
	response, err := client.Get("http://" + e.metricsAddr + "/metrics")
	if err != nil {
		return 0
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must(e.cloud.t, err)
	for _, sample := range regexp.MustCompile(`(?m)^farpulse_edge_readings_total\S* (\d+)$`).FindAllSubmatch(text, -1) {
		count, _ := strconv.Atoi(string(sample[1])) // digits
		readings += count
	}
	return readings
}

func (e *faultedEdge) noteBoot(end bootEnd) {
	if boot := regexp.MustCompile(`boot=(\w+)`).FindStringSubmatch(e.process.Output()); boot != nil && e.boots != nil {
		e.boots[boot[1]] = end
	}
}

func (e *faultedEdge) kill() {
	e.cloud.t.Helper()
	end := bootEnd{killed: true}
	if e.boots != nil {
		end.measured = e.measured()
	}
	e.process.Kill()
	e.wantExit(0, -1)
	e.noteBoot(end)
}

// finish returns once the edge says that the cloud has everything. An edge in real time is stopped, and then run for one more second.
func (e *faultedEdge) finish() {
	e.cloud.t.Helper()
	if e.boots != nil {
		var end bootEnd
		e.process.Await("a reading", func() bool { end.measured = e.measured(); return end.measured > 0 })
		e.process.Signal(syscall.SIGTERM)
		e.wantExit(0)
		e.noteBoot(end)
		e.process = e.run(append(slices.Clone(e.flags), "--seconds", "1")...)
	}
	e.wantExit(0)
	e.noteBoot(bootEnd{measured: 1})
}

// tend gives a new device to each replay that has ended, so that enrolment meets faults too.
func (r *faultRun) tend() {
	r.t.Helper()
	for i, e := range r.edges {
		if e.process.Exited() {
			e.wantExit(0)
			r.edges[i] = r.startReplay(e.flags[len(e.flags)-1])
		}
	}
}
