package e2e

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/testkit"
)

// supervisor hears what a service tells systemd.
type supervisor struct {
	t      *testing.T
	socket *net.UnixConn
}

func supervise(t *testing.T, cmd *exec.Cmd) (supervisor, *testkit.Process) {
	name := "@farpulse-test-" + rand.Text()
	socket, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: name})
	must(t, err)
	t.Cleanup(func() { _ = socket.Close() })
	cmd.Env = append(cmd.Env, "NOTIFY_SOCKET="+name, "WATCHDOG_USEC=2000000")
	return supervisor{t, socket}, testkit.Start(t, cmd)
}

func (s supervisor) await(states ...string) {
	s.t.Helper()
	must(s.t, s.socket.SetReadDeadline(time.Now().Add(testkit.Patience)))
	for buffer := make([]byte, 100); len(states) > 0; {
		n, err := s.socket.Read(buffer)
		if err != nil {
			s.t.Fatalf("waiting for %s: %v", states[0], err)
		}
		if string(buffer[:n]) == states[0] {
			states = states[1:]
		}
	}
}

func configFile(t *testing.T, format string, args ...any) string {
	path := filepath.Join(t.TempDir(), "flags.toml")
	must(t, os.WriteFile(path, fmt.Appendf(nil, format, args...), 0o600))
	return path
}

func TestServicesRunFromFilesAndFeedTheWatchdogThroughAnOutage(t *testing.T) {
	t.Parallel()
	broker := testkit.StartMosquitto(t, "")
	c := &cloud{t: t, dir: t.TempDir(), httpAddr: testkit.FreeAddr(t), token: rand.Text()}
	cmd := command(cloudProgram, "serve", "--config", configFile(t, "data = %q\nbroker = 'tcp://%s'\nhttp = 'overruled'", c.dir, broker.Addr))
	cmd.Env = append(cmd.Env, "FARPULSE_ADMIN_TOKEN="+c.token, "FARPULSE_CLOUD_HTTP="+c.httpAddr)
	overCloud, cloudProcess := supervise(t, cmd)
	overCloud.await("READY=1")

	d := c.addDevice()
	cmd = command(edgeProgram, "run", "--data", d.dir)
	cmd.Env = append(cmd.Env, "FARPULSE_EDGE_CONFIG="+configFile(t, "enrol = %q\nradar = 'seeed'\nport = %q", d.Enrol, filepath.Join(d.dir, "unplugged")))
	overEdge, edge := supervise(t, cmd)
	overEdge.await("READY=1")
	d.awaitMore(edge, 1)

	broker.Stop()
	for _, s := range []supervisor{overCloud, overEdge} {
		s.forget()
	}
	for s, process := range map[supervisor]*testkit.Process{overCloud: cloudProcess, overEdge: edge} {
		s.await("WATCHDOG=1", "WATCHDOG=1")
		process.Signal(os.Interrupt)
		s.await("STOPPING=1")
		wantSuccess(t, process)
	}
}

// forget drops what has been said so far.
func (s supervisor) forget() {
	s.t.Helper()
	go func() { _, _ = s.socket.WriteTo([]byte("mark"), s.socket.LocalAddr()) }() // it waits while the queue is full
	s.await("mark")
}

func TestAWrongSettingIsTracedToItsLine(t *testing.T) {
	t.Parallel()
	path := configFile(t, "data = %q\nsilent-after = '0s'", t.TempDir())
	wantOneError(t, testkit.Start(t, command(cloudProgram, "serve", "--config", path, "--http", "127.0.0.1:0", "--mqtt", "127.0.0.1:0")), "1s or more", path+":2")
	path = configFile(t, "data = %q\nrate = '20 Hz'", t.TempDir())
	wantOneError(t, testkit.Start(t, command(edgeProgram, "run", "--config", path)), "no unit", path+":2")
}

// Every command checks the whole file, so one that does nothing else will do.
func TestTheExamplesInThePackagesNameRealFlags(t *testing.T) {
	t.Parallel()
	for file, program := range map[string]string{"edge/main.toml": edgeProgram, "cloud/cloud.toml": cloudProgram, "cluster/broker.toml": cloudProgram, "cluster/worker.toml": cloudProgram} {
		text, err := os.ReadFile(filepath.Join(testkit.Root(t), "deploy", file))
		must(t, err)
		uncommented := regexp.MustCompile(`(?m)^#(\w)`).ReplaceAll(text, []byte("$1"))
		output, err := command(program, "--config", configFile(t, "%s", uncommented), "completion", "bash").CombinedOutput()
		if err != nil || !strings.Contains(string(output), "--data") {
			t.Errorf("%s: %v: %s", file, err, output)
		}
	}
}
