package series

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
)

// The stand-in answers a DELETE as InfluxDB 2.7 does.
func TestAnUnconfirmedDeletionCountsOnlyIfNothingIsLeft(t *testing.T) {
	for left, want := range map[string]string{
		`{"results": [{}]}`: "<nil>",
		`{"results": [{"series": [{"columns": ["time"], "values": [[1]]}]}]}`: "still has points",
		`{}`: "is not InfluxDB's",
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
			answer := left
			if request.Method == http.MethodPost {
				answer = `{}`
			}
			_, _ = io.WriteString(w, answer)
		}))
		t.Cleanup(server.Close)
		store := &influxStore{config: InfluxConfig{URL: server.URL, Bucket: "b"}, http: server.Client()}
		ct.Contains(t, fmt.Sprint(store.Erase(t.Context(), "org", "p", nil)), want)
		ct.Contains(t, fmt.Sprint(store.Expire(t.Context(), "org", Expiry{PhaseBefore: ct.At(0)})), want)
	}
}
