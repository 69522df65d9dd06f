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

// StartInflux runs a real InfluxDB 1.8 on loopback, with an empty database
// "farpulse" and no authentication, and gives its URL.
func StartInflux(t testing.TB) string {
	t.Helper()
	program := Tool(t, "influxd", "FARPULSE_INFLUXD")
	dir, addr := t.TempDir(), FreeAddr(t)
	config := writeConfig(t, dir, fmt.Sprintf(influxConfig, FreeAddr(t),
		filepath.Join(dir, "meta"), filepath.Join(dir, "data"), filepath.Join(dir, "wal"), addr))
	client := http.Client{Timeout: Patience}
	Start(t, exec.Command(program, "run", "-config", config)).Await("InfluxDB to make its database", func() bool {
		response, err := client.PostForm("http://"+addr+"/query", url.Values{"q": {"CREATE DATABASE farpulse"}})
		if err != nil {
			return false
		}
		// The status is sent before the query has run.
		_, err = io.Copy(io.Discard, response.Body)
		return response.Body.Close() == nil && err == nil && response.StatusCode == http.StatusOK
	})
	return "http://" + addr
}

func writeConfig(t testing.TB, dir, text string) string {
	t.Helper()
	path := filepath.Join(dir, "server.conf")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
