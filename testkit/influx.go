package testkit

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

const influxConfig = `reporting-disabled = true
bind-address = %q
[meta]
dir = %q
[data]
dir = %q
wal-dir = %q
query-log-enabled = false
[monitor]
store-enabled = false
[http]
bind-address = %q
log-enabled = false
[logging]
level = "warn"
suppress-logo = true
`

// Influx is a real InfluxDB 1.8 on loopback, with a database "farpulse" and no authentication.
type Influx struct {
	// Addr is host:port. It stays the same across a restart.
	Addr string

	t               testing.TB
	program, config string
	process         *Process
}

// StartInflux runs an [Influx] with an empty database, and gives its URL.
func StartInflux(t testing.TB) string {
	t.Helper()
	return "http://" + StartInfluxServer(t).Addr
}

// StartInfluxServer is [StartInflux] for a test that kills the server.
func StartInfluxServer(t testing.TB) *Influx {
	t.Helper()
	i, dir := &Influx{Addr: FreeAddr(t), t: t, program: Tool(t, "influxd", "FARPULSE_INFLUXD")}, t.TempDir()
	i.config = writeConfig(t, dir, fmt.Sprintf(influxConfig, FreeAddr(t),
		filepath.Join(dir, "meta"), filepath.Join(dir, "data"), filepath.Join(dir, "wal"), i.Addr))
	i.Start()
	return i
}

// Start runs the server again, on the same files, after [Influx.Kill].
func (i *Influx) Start() {
	i.t.Helper()
	client := http.Client{Timeout: Patience}
	i.process = Start(i.t, exec.Command(i.program, "run", "-config", i.config))
	i.process.Await("InfluxDB to make its database", func() bool {
		response, err := client.PostForm("http://"+i.Addr+"/query", url.Values{"q": {"CREATE DATABASE farpulse"}})
		if err != nil {
			return false
		}
		// The status is sent before the query has run.
		_, err = io.Copy(io.Discard, response.Body)
		return response.Body.Close() == nil && err == nil && response.StatusCode == http.StatusOK
	})
}

// Kill ends the server with SIGKILL.
func (i *Influx) Kill() { i.process.Kill() }

func writeConfig(t testing.TB, dir, text string) string {
	t.Helper()
	path := filepath.Join(dir, "server.conf")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
