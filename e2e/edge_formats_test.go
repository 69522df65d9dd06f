package e2e

import (
	"flag"
	"os"
	"path/filepath"
	"testing"
	"time"
)

var saveEdgeFormat = flag.String("save-edge-format", "", "save a data directory of the edge in FARPULSE_BIN as a fixture of this name")

// The fixture is of an edge that has enrolled, has spooled a run that was stopped and one that was killed, and has sent neither.
func TestSaveAnEdgesDataDirectory(t *testing.T) {
	if *saveEdgeFormat == "" {
		t.Skip("it runs with -save-edge-format")
	}
	c := startCloud(t, builtIn)
	d := c.addDevice()
	wantSuccess(t, d.run("--simulate", "sleeping", "--seconds", "3"))
	c.Kill()
	save := func(name string, args ...string) {
		printed, err := command(edgeProgram, args...).Output()
		must(t, err)
		must(t, os.WriteFile(filepath.Join(d.dir, name), printed, 0o600))
	}
	for _, run := range []struct {
		name, seconds string
		end           os.Signal
	}{{"stopped.csv", "40", os.Interrupt}, {"killed.csv", "5", os.Kill}} {
		edge := d.run("--simulate", "racing-heart", "--seconds", run.seconds, "--speed", "max")
		time.Sleep(8 * time.Second)
		edge.Signal(run.end)
		edge.Wait()
		save(run.name, "analyze", "--simulate", "racing-heart", "--seconds", run.seconds, "--csv")
	}
	save("status.json", "spool", "--data", d.dir)
	const fixtures = "../edge/cmd/farpulse-edge/testdata/formats"
	must(t, os.MkdirAll(fixtures, 0o755))
	tar(t, "-czf", filepath.Join(fixtures, *saveEdgeFormat+".tar.gz"), "--owner=0", "--group=0", "--numeric-owner", "-C", d.dir, ".")
}
