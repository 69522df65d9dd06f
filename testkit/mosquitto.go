package testkit

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

// Mosquitto is a real MQTT broker on loopback.
type Mosquitto struct {
	// Addr is host:port. It stays the same across a restart.
	Addr string

	t               testing.TB
	program, config string
	process         *Process
}

// StartMosquitto runs a broker that keeps nothing on disk. It lets anyone in,
// unless extraConfig has an allow_anonymous line of its own.
func StartMosquitto(t testing.TB, extraConfig string) *Mosquitto {
	t.Helper()
	m := &Mosquitto{Addr: FreeAddr(t), t: t, program: Tool(t, "mosquitto", "FARPULSE_MOSQUITTO")}
	host, port, _ := net.SplitHostPort(m.Addr)
	config := fmt.Sprintf("listener %s %s\n", port, host)
	if os.Geteuid() == 0 {
		config += "user root\n" // as the user "mosquitto" it could not read the test's files
	}
	if !strings.Contains(extraConfig, "allow_anonymous") {
		config += "allow_anonymous true\n"
	}
	m.config = writeConfig(t, t.TempDir(), config+extraConfig+"\n")
	m.Start()
	return m
}

// Start runs the broker again after [Mosquitto.Stop].
func (m *Mosquitto) Start() {
	m.t.Helper()
	m.process = Start(m.t, exec.Command(m.program, "-c", m.config))
	m.process.Await("Mosquitto to listen", func() bool { return listening(m.Addr) })
}

// Stop shuts the broker down and waits until it is gone.
func (m *Mosquitto) Stop() {
	m.t.Helper()
	m.process.Signal(syscall.SIGTERM)
	m.process.Wait()
}

// Kill ends the broker with SIGKILL. [Mosquitto.Start] runs it again.
func (m *Mosquitto) Kill() { m.process.Kill() }
