package series

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/testkit"
)

func TestAStoreThatHangsIsWaitedForOnce(t *testing.T) {
	var hanging atomic.Bool
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		_, _ = io.Copy(io.Discard, request.Body) // only then is a client's leaving noticed
		if hanging.Load() {
			<-request.Context().Done()
		}
		_, _ = io.WriteString(w, `{"results": [{}]}`)
	}))
	defer server.Close()
	influx := ct.Must(OpenInflux(t.Context(), InfluxConfig{URL: server.URL, Bucket: "b"}, ct.At(0)))
	influx.(*influxStore).http.Timeout = 300 * time.Millisecond
	store := WithBreaker(influx)
	write := func() error { return store.Write(t.Context(), "org", Batch{Readings: []Reading{{}}}) }

	hanging.Store(true)
	ct.Equal(t, "the first times out", timedOut(write()), true)
	ct.Equal(t, "the next is refused", errors.Is(write(), errHangs), true)
	hanging.Store(false)
	testkit.Eventually(t, "a write", func() bool { return write() == nil })
}
