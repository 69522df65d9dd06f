package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/testkit"
)

func wantRefusal(t *testing.T, edge *testkit.Process) {
	t.Helper()
	if edge.Wait() != 1 || !strings.Contains(edge.Output(), "a code works once and expires") {
		t.Errorf("the edge was not refused: %s", edge.Output())
	}
}

func TestACodeWorksOnceAndRevocationCutsOff(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b backend) {
		c := startCloud(t, b)
		lapsing := c.addDeviceAs(`{"name": "Room 2", "expires_in_s": 1}`)
		lapsed := time.Now().Add(time.Second)
		d := c.addDevice()
		edge := d.run("--simulate", "sleeping")
		d.awaitMore(edge, 1)

		thief := d
		thief.dir = t.TempDir()
		wantRefusal(t, thief.run("--simulate", "sleeping"))
		edge.Kill()
		edge = testkit.Start(t, command(edgeProgram, "run", "--data", d.dir, "--simulate", "sleeping"))
		d.awaitMore(edge, 2)

		c.call(http.MethodPost, "/devices/"+d.ID+"/revoke", "")
		edge.Await("the revocation to show", func() bool {
			if slices.Contains(c.args, "--broker") { // the connection is not the cloud's to close
				return strings.Contains(c.Output(), "has been revoked")
			}
			return strings.Contains(edge.Output(), "now refuses")
		})
		stored := len(d.readings())
		time.Sleep(time.Until(lapsed))
		wantRefusal(t, lapsing.run("--simulate", "sleeping"))
		if edge.Kill(); len(d.readings()) != stored {
			t.Errorf("a revoked device's readings rose from %d to %d", stored, len(d.readings()))
		}

		d.Enrol = decode[device](t, c.call(http.MethodPost, "/devices/"+d.ID+"/enrolment", "")).Enrol
		d.awaitMore(d.run("--simulate", "sleeping"), 2)
	})
}

func TestAnEdgeConnectsOverTLSWithNothingButItsCode(t *testing.T) {
	t.Parallel()
	c := startCloud(t, builtIn, "--tls")
	d := c.addDevice()
	edge := d.run("--simulate", "sleeping", "--seconds", "5", "--speed", "max")
	if wantSuccess(t, edge); !strings.Contains(edge.Output(), "tls://") || len(d.readings()) != 5 {
		t.Errorf("%d readings; %s", len(d.readings()), edge.Output())
	}
}
