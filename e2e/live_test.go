package e2e

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"

	"github.com/farpulse/farpulse/shared/wire"
)

// actModule is an MR60BHA1 that sees somebody at 64 beats and 13 breaths a minute, until the port is closed.
func actModule(port io.ReadWriter) {
	go func() { _, _ = io.Copy(io.Discard, port) }() // its questions
	for range time.Tick(100 * time.Millisecond) {
		for _, message := range [][3]byte{{0x80, 0x01, 1}, {0x85, 0x02, 64}, {0x81, 0x02, 13}} {
			frame := []byte{'S', 'Y', message[0], message[1], 0, 1, message[2]}
			var sum byte
			for _, b := range frame {
				sum += b
			}
			if _, err := port.Write(append(frame, sum, 'T', 'C')); err != nil {
				return
			}
		}
	}
}

func TestARadarThatIsPluggedInLateReachesTheAPIAndItsTapeReplaysExactly(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	tape, link := filepath.Join(dir, "night.tape"), filepath.Join(dir, "ttyUSB3")
	d := startCloud(t, builtIn).addDevice()
	edge := d.run("--radar", "seeed", "--port", filepath.Join(dir, "ttyUSB*"), "--record", tape)
	edge.Await("a fault", func() bool {
		return slices.ContainsFunc(d.readings(), func(r wire.Reading) bool { return r.State == wire.StateFault && r.Reason == wire.ReasonNoRadar })
	})

	module, port, err := pty.Open()
	must(t, err)
	t.Cleanup(func() { _, _ = module.Close(), port.Close() })
	must(t, os.Symlink(port.Name(), link))
	go actModule(module)
	edge.Await("the module's rates", func() bool {
		return slices.ContainsFunc(d.readings(), func(r wire.Reading) bool {
			return r.Method == wire.MethodModule && r.HRBPM != nil && *r.HRBPM == 64 && r.RRPerMin != nil && *r.RRPerMin == 13
		})
	})
	edge.Signal(os.Interrupt)
	wantSuccess(t, edge)
	if log := edge.Output(); !strings.Contains(log, "origin=live") || strings.Count(log, "plug the radar in") != 1 {
		t.Error(log)
	}

	printed, err := command(edgeProgram, "analyze", tape, "--csv").Output()
	must(t, err)
	replayed, stored := parseRows(t, printed), d.rows()
	if len(replayed) < len(stored) {
		t.Fatalf("the API has %d rows, and the tape %d", len(stored), len(replayed))
	}
	for i, row := range stored {
		for column, cell := range replayed[i] {
			if row[column] != cell {
				t.Fatalf("%s differs:\nAPI  %v\ntape %v", column, row, replayed[i])
			}
		}
	}
}
