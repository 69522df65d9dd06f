package e2e

import (
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/testkit"
)

// cloud is a running `farpulse-cloud serve`.
type cloud struct {
	*testkit.Process
	t                    testing.TB
	dir, httpAddr, token string
	args                 []string
}

// A backend gives the flags that choose the cloud's broker and store, and starts what they name.
type backend func(*testing.T) []string

func builtIn(t *testing.T) []string { return []string{"--mqtt", testkit.FreeAddr(t)} }

func influxAndMosquitto(t *testing.T) []string {
	return []string{
		"--broker", "tcp://" + testkit.StartMosquitto(t, "").Addr,
		"--influx-url", testkit.StartInflux(t), "--influx-bucket", "farpulse",
	}
}

func onEachBackend(t *testing.T, test func(*testing.T, backend)) {
	t.Parallel()
	for name, b := range map[string]backend{"SQLite and the embedded broker": builtIn, "InfluxDB and Mosquitto": influxAndMosquitto} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, b)
		})
	}
}

func startCloud(t *testing.T, b backend, flags ...string) *cloud {
	t.Helper()
	return serve(t, append(b(t), flags...)...)
}

func serve(t testing.TB, flags ...string) *cloud {
	t.Helper()
	return serveFrom(t, t.TempDir(), flags...)
}

func serveFrom(t testing.TB, dir string, flags ...string) *cloud {
	t.Helper()
	c := &cloud{t: t, dir: dir, httpAddr: testkit.FreeAddr(t), token: rand.Text()}
	c.args = append([]string{"serve", "--data", c.dir, "--http", c.httpAddr}, flags...)
	c.start()
	return c
}

// start also serves to start the cloud again, on the same data and ports.
func (c *cloud) start() {
	c.t.Helper()
	cmd := command(cloudProgram, c.args...)
	cmd.Env = append(cmd.Env, "FARPULSE_ADMIN_TOKEN="+c.token)
	c.Process = testkit.Start(c.t, cmd)
	c.Await("the cloud to be ready", func() bool {
		client, url := c.client()
		response, err := client.Get(url + "/healthz")
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	})
}

// client trusts the cloud's self-made certificate, if it has one.
func (c *cloud) client() (client *http.Client, url string) {
	roots, url := x509.NewCertPool(), "http://"+c.httpAddr
	if text, _ := os.ReadFile(filepath.Join(c.dir, "certificate.pem")); roots.AppendCertsFromPEM(text) {
		url = "https://" + c.httpAddr
	}
	return &http.Client{Timeout: testkit.Patience, Transport: &http.Transport{DisableKeepAlives: true, TLSClientConfig: &tls.Config{RootCAs: roots}}}, url
}

// call fails the test unless the API answers with success.
func (c *cloud) call(method, path, body string) []byte {
	c.t.Helper()
	client, url := c.client()
	request, err := http.NewRequest(method, url+"/api/v1"+path, strings.NewReader(body))
	must(c.t, err)
	request.Header.Set("Authorization", "Bearer "+c.token)
	request.Header.Set("Content-Type", "application/json")
	response, err := client.Do(request)
	must(c.t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	must(c.t, err)
	if response.StatusCode >= http.StatusMultipleChoices {
		c.t.Fatalf("%s %s: %s: %s", method, path, response.Status, answer)
	}
	return answer
}

func decode[T any](t testing.TB, text []byte) T {
	t.Helper()
	var value T
	must(t, json.Unmarshal(text, &value))
	return value
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
