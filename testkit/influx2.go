package testkit

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

// The organisation of an [Influx2], and a token that may do anything in it.
const (
	Influx2Org           = "care"
	Influx2OperatorToken = "operator"
)

// Influx2 is a real InfluxDB 2 on loopback.
type Influx2 struct {
	URL string

	t     testing.TB
	orgID string
}

// StartInflux2 runs the program that FARPULSE_INFLUXD2 names. No package manager has it, so without one the test is skipped, also in CI.
func StartInflux2(t testing.TB) *Influx2 {
	t.Helper()
	if os.Getenv("FARPULSE_INFLUXD2") == "" {
		t.Skip("set FARPULSE_INFLUXD2 to the influxd of InfluxDB 2")
	}
	addr, dir := FreeAddr(t), t.TempDir()
	i := &Influx2{URL: "http://" + addr, t: t}
	process := Start(t, exec.Command(Tool(t, "influxd", "FARPULSE_INFLUXD2"), "--http-bind-address", addr, "--reporting-disabled", "--log-level", "error",
		"--bolt-path", dir+"/influxd.bolt", "--sqlite-path", dir+"/influxd.sqlite", "--engine-path", dir+"/engine"))
	process.Await("InfluxDB 2 to be set up", func() bool {
		answer, err := i.post("setup", `{"username": "operator", "org": %q, "bucket": "first", "token": %q}`, Influx2Org, Influx2OperatorToken)
		i.orgID = answer.Bucket.OrgID
		return err == nil
	})
	return i
}

// AddBucket gives a token that may read and write the new bucket, and nothing else. A retention of 0 is for ever.
func (i *Influx2) AddBucket(name string, retention time.Duration) (token string) {
	i.t.Helper()
	bucket, err := i.post("buckets", `{"orgID": %q, "name": %q, "retentionRules": [{"type": "expire", "everySeconds": %.0f}]}`, i.orgID, name, retention.Seconds())
	if err != nil {
		i.t.Fatal(err)
	}
	grant, err := i.post("authorizations", `{"orgID": %q, "permissions": [{"action": "read", "resource": %[2]s}, {"action": "write", "resource": %[2]s}]}`,
		i.orgID, fmt.Sprintf(`{"type": "buckets", "id": %q, "orgID": %q}`, bucket.ID, i.orgID))
	if err != nil {
		i.t.Fatal(err)
	}
	return grant.Token
}

type influx2Answer struct {
	ID, Token, Message string
	Bucket             struct{ OrgID string }
}

func (i *Influx2) post(route, format string, args ...any) (answer influx2Answer, err error) {
	request, err := http.NewRequestWithContext(i.t.Context(), http.MethodPost, i.URL+"/api/v2/"+route, strings.NewReader(fmt.Sprintf(format, args...)))
	if err != nil {
		return answer, err
	}
	request.Header.Set("Authorization", "Token "+Influx2OperatorToken)
	response, err := (&http.Client{Timeout: Patience}).Do(request)
	if err != nil {
		return answer, err
	}
	defer func() { _ = response.Body.Close() }()
	if err = json.NewDecoder(response.Body).Decode(&answer); err == nil && response.StatusCode != http.StatusCreated {
		err = fmt.Errorf("InfluxDB 2 answered %s to %s: %s", response.Status, route, answer.Message)
	}
	return answer, err
}
