package notify

import (
	"context"
	"database/sql"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/testkit"
)

// receiver is a webhook that notes each body, and answers with its status.
type receiver struct {
	url    string
	status atomic.Int32
	bodies ct.Log
}

func newReceiver(t *testing.T, status int32) *receiver {
	r := &receiver{}
	r.status.Store(status)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		_, _ = io.Copy(&r.bodies, request.Body)
		if request.Method == http.MethodPost {
			w.Header().Set("Location", "/elsewhere")
			w.WriteHeader(int(r.status.Load()))
		}
	}))
	t.Cleanup(server.Close)
	r.url = server.URL + "/secret-path"
	return r
}

func enqueue(t *testing.T, o *Outbox, alertID, payload string) {
	ct.OK(t, o.DB.Write(t.Context(), func(tx *sql.Tx) error { return o.Enqueue(t.Context(), tx, alertID, []byte(payload)) }))
}

func TestRetriesSurviveARestartAndKeepAnAlertsOrder(t *testing.T) {
	dir, hook, clock, log := t.TempDir(), newReceiver(t, http.StatusFound), &ct.Clock{}, &ct.Log{}
	open := func() *Outbox {
		return New(Config{DB: ct.OpenDB(t, dir), URLs: []string{hook.url, hook.url}, Now: clock.Now, Log: log.Logger()})
	}
	o := open()
	expectAt := func(seconds int, want string) {
		t.Helper()
		clock.Set(seconds)
		before := hook.bodies.String()
		for tried := 1; tried > 0; {
			var err error
			tried, err = o.deliverDue(t.Context(), hook.url)
			ct.OK(t, err)
		}
		ct.Equal(t, "posted", strings.TrimPrefix(hook.bodies.String(), before), want)
	}
	enqueue(t, o, "a", "a1")
	enqueue(t, o, "a", "a2")
	enqueue(t, o, "b", "b1")
	expectAt(0, "a1b1")
	expectAt(1, "a1b1")
	expectAt(2, "")
	ct.OK(t, o.DB.Close())
	o = open()
	hook.status.Store(http.StatusNoContent)
	expectAt(3, "a1b1a2")
	expectAt(1000, "")

	hook.status.Store(http.StatusInternalServerError)
	enqueue(t, o, "c", "c1")
	expectAt(1000+6*24*3600, "c1")
	expectAt(1000+7*24*3600, "c1")
	expectAt(1000+8*24*3600, "")
	ct.Contains(t, log.String(), "302 Found", "gave up")
	ct.Equal(t, "the log shows the URL's path", strings.Contains(log.String(), "secret-path"), false)
}

func TestHangingWebhookHoldsUpNoOther(t *testing.T) {
	var hung atomic.Int32
	release := make(chan struct{})
	hanging := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		hung.Add(1)
		<-release
	}))
	defer hanging.Close()
	defer close(release)
	hook := newReceiver(t, http.StatusOK)
	o := New(Config{DB: ct.OpenDB(t, t.TempDir()), URLs: []string{hanging.URL, hook.url}, Now: new(ct.Clock).Now, Log: new(ct.Log).Logger()})
	o.client.Timeout = 0

	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	enqueue(t, o, "a", "a1")
	running.Go(func() { o.Run(ctx) })
	testkit.Eventually(t, "one webhook to hang", func() bool { return hung.Load() == 1 })
	enqueue(t, o, "b", "b1")
	o.Wake()
	testkit.Eventually(t, "the other to get both notices", func() bool { return hook.bodies.String() == "a1b1" })
}
