package e2e

import (
	"net/http"
	"regexp"
	"slices"

	"github.com/farpulse/farpulse/testkit"
)

const replaySpeed = "10"

// faultedEdge is one device's edge, through all its restarts.
type faultedEdge struct {
	device
	flags   []string
	process *testkit.Process
	// spooled is nil for a replay, which carries on after a kill. A simulation starts a
	// new stream each time, and this has how many readings each boot had spooled.
	spooled map[string]int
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

func (r *faultRun) startSimulation() *faultedEdge {
	r.t.Helper()
	e := r.addEdge(r.sources.simulation...)
	e.spooled = map[string]int{}
	e.start()
	return e
}

func (e *faultedEdge) start() { e.process = e.run(e.flags...) }

func (e *faultedEdge) sendsPhase() bool { return !slices.Contains(e.flags, "vitals") }

// wantExit fails if the edge has ended by itself with an error.
func (e *faultedEdge) wantExit(codes ...int) {
	e.cloud.t.Helper()
	if code := e.process.Wait(); !slices.Contains(codes, code) {
		e.cloud.t.Fatalf("the edge of %s ended with %d:\n%s", e.ID, code, e.process.Output())
	}
}

// noteSpool asks a simulation's stopped spool how much it has ever taken, and puts the increase down to the last boot.
func (e *faultedEdge) noteSpool() {
	t := e.cloud.t
	t.Helper()
	boot := regexp.MustCompile(`boot=(\w+)`).FindStringSubmatch(e.process.Output())
	if e.spooled == nil || boot == nil {
		return
	}
	printed, err := command(edgeProgram, "spool", "--data", e.dir).Output()
	must(t, err)
	status := decode[struct{ Messages, Stored, Rejected int }](t, printed)
	added := status.Messages + status.Stored + status.Rejected
	for _, count := range e.spooled {
		added -= count
	}
	e.spooled[boot[1]] = added
}

func (e *faultedEdge) kill() {
	e.cloud.t.Helper()
	e.process.Kill()
	e.wantExit(0, -1)
}

func (e *faultedEdge) restart() {
	e.cloud.t.Helper()
	e.noteSpool()
	e.start()
}

// finish returns once the edge says that the cloud has everything.
func (e *faultedEdge) finish() {
	e.cloud.t.Helper()
	if e.spooled != nil {
		e.kill()
		e.flags = append(slices.Clone(e.flags), "--seconds", "1")
		e.restart()
	}
	e.wantExit(0)
	e.noteSpool()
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
