package e2e

import (
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/farpulse/farpulse/testkit"
)

const seatedRecording = "data/seated/s01.csv"

// pacedSpeed makes the seven minutes of the recording last long enough to interrupt.
const pacedSpeed = "60"

func TestARecordingComesBackAsAnalyzePrintsIt(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b backend) {
		recording := testkit.SharedPath(t, seatedRecording)
		d := startCloud(t, b).addDevice()
		started := time.Now()
		wantSuccess(t, d.run("--replay", recording, "--speed", "max"))
		wantRowsOf(t, recording, d.rows())

		readings := d.readings()
		if end := readings[len(readings)-1].Time; end.Before(started.Add(-2*time.Second)) || end.After(time.Now()) {
			t.Errorf("the recording ends at %v, but the command started at %v", end, started)
		}

		wantSuccess(t, d.run("--replay", recording, "--speed", "max"))
		wantRowsOf(t, recording, d.rows())
	})
}

func TestKillingTheEdgeLosesAndDoublesNothing(t *testing.T) {
	t.Parallel()
	recording := testkit.SharedPath(t, seatedRecording)
	c := startCloud(t, builtIn)
	d := c.addDevice()
	for range 2 {
		edge := d.run("--replay", recording, "--speed", pacedSpeed)
		d.awaitMore(edge, 20)
		edge.Kill()
		if edge.Wait() == 0 {
			t.Fatal("the replay had finished before the kill")
		}
	}
	wantSuccess(t, d.run("--replay", recording, "--speed", "max"))
	wantRowsOf(t, recording, d.rows())
}

func TestKillingTheCloudLosesAndDoublesNothing(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b backend) {
		recording := testkit.SharedPath(t, seatedRecording)
		c := startCloud(t, b)
		d := c.addDevice()
		edge := d.run("--replay", recording, "--speed", pacedSpeed)
		d.awaitMore(edge, 20)

		// Frozen first, the cloud dies with messages that were sent to it and never committed.
		c.Signal(syscall.SIGSTOP)
		time.Sleep(500 * time.Millisecond)
		c.Kill()
		if edge.Exited() {
			t.Fatal("the replay had finished before the kill")
		}
		c.start()
		wantSuccess(t, edge)
		wantRowsOf(t, recording, d.rows())
	})
}

// wantRowsOf holds the API's rows against every cell that `analyze` prints.
func wantRowsOf(t *testing.T, recording string, got []row) {
	t.Helper()
	printed, err := command(edgeProgram, "analyze", recording, "--csv").Output()
	must(t, err)
	want := parseRows(t, printed)
	if !slices.ContainsFunc(want, func(r row) bool { return r["hr_bpm"] != "" && r["rr_per_min"] != "" }) {
		t.Fatal("analyze finds no rates to compare")
	}
	if len(got) != len(want) {
		t.Fatalf("the API has %d rows and analyze %d", len(got), len(want))
	}
	start, err := time.Parse(time.RFC3339, got[0]["time"])
	must(t, err)
	for i := range want {
		for column, cell := range want[i] {
			if stored, ok := got[i][column]; !ok || stored != cell {
				t.Fatalf("%s differs:\nAPI     %v\nanalyze %v", column, got[i], want[i])
			}
		}
		if at, _ := time.Parse(time.RFC3339, got[i]["time"]); at.Sub(start) != time.Duration(i)*time.Second {
			t.Fatalf("row %d is at %s, and the first at %s", i, got[i]["time"], got[0]["time"])
		}
	}
}
