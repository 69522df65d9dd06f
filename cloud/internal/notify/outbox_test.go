package notify_test

import (
	"context"
	"database/sql"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/cloudtest/core"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/testkit"
)

type rig struct {
	*testing.T
	*core.Core
	clock ct.Clock
}

func newRig(t *testing.T, configure func(*notify.Config)) *rig {
	t.Parallel()
	r := &rig{T: t}
	r.Core = core.Open(t, t.TempDir(), &r.clock, configure)
	return r
}

func (r *rig) channel(settings notify.Settings) notify.Channel {
	settings.Name = "A channel"
	return ct.Must(r.Outbox.SaveChannel(r.Context(), registry.DefaultOrg, notify.Channel{Settings: settings}))
}

// enqueue makes a bare alert of that id, if there is none yet.
func (r *rig) enqueue(d notify.Delivery) {
	d.CreatedAt = r.clock.Now()
	ct.OK(r, r.DB.Write(r.Context(), func(tx *sql.Tx) error {
		ct.Must(tx.Exec(`INSERT INTO alerts (id, org_id, setting, kind, severity, state, origin, summary, opened_at, boot, since_s, last_s, last_at)
			VALUES (?, 'default', '', '', '', '', '', '', 0, '', 0, 0, 0) ON CONFLICT DO NOTHING`, d.AlertID))
		_, err := notify.Enqueue(r.Context(), tx, d)
		return err
	}))
}

func (r *rig) flush(atS int) {
	r.clock.Set(atS)
	ct.OK(r, r.Outbox.Flush(r.Context()))
}

func (r *rig) state(alertID string) string {
	d := ct.Must(notify.Deliveries(r.Context(), r.DB.Reader, alertID))[0]
	return strings.TrimSpace(fmt.Sprint(d.State, " ", d.Failing, " ", d.Error))
}

func TestRetriesSurviveARestartAndKeepAnAlertsOrder(t *testing.T) {
	dir, hook, r := t.TempDir(), ct.NewReceiver(t), &rig{T: t}
	to := notify.Recipient{Type: notify.Webhook, To: hook.URL + "/secret-path"}
	open := func() {
		r.Core = core.Open(t, dir, &r.clock, func(c *notify.Config) { c.URLs = []string{to.To, to.To} })
	}
	enqueue := func(alertID, number string) {
		r.enqueue(notify.Delivery{AlertID: alertID, Recipient: to, Message: notify.Message{Body: []byte(number)}})
	}
	expectAt := func(seconds int, want string) {
		t.Helper()
		r.flush(seconds)
		got := ""
		for _, request := range hook.Take() {
			got += request.Body
		}
		ct.Equal(t, fmt.Sprint("posted at ", seconds), got, want)
	}
	open()
	hook.Answer(http.StatusFound, "")
	enqueue("a", "1")
	enqueue("a", "2")
	expectAt(0, "1")
	ct.Equal(t, "after one failure", r.state("a"), "pending false it answered 302 Found")
	expectAt(1, "1")
	expectAt(2, "")
	r.Close()
	open()
	hook.Answer(http.StatusNoContent, "")
	expectAt(3, "12")
	expectAt(1000, "")

	hook.Answer(http.StatusInternalServerError, "")
	enqueue("c", "3")
	expectAt(1000+6*24*3600, "3")
	expectAt(1000+7*24*3600, "3")
	expectAt(1000+8*24*3600, "")
	ct.Equal(t, "after a week", r.state("c"), "failed true it answered 500 Internal Server Error")
	ct.Contains(t, r.Logged.String(), "gave up")
	ct.Equal(t, "the log shows the URL's path", strings.Contains(r.Logged.String(), "secret-path"), false)
}

func TestAHangingChannelHoldsUpNoOther(t *testing.T) {
	r := newRig(t, nil)
	var hung atomic.Int32
	release := make(chan struct{})
	hanging := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		hung.Add(1)
		<-release
	}))
	defer hanging.Close()
	defer close(release)
	enqueue := func(alertID string, channel notify.Channel) {
		r.enqueue(notify.Delivery{AlertID: alertID, Recipient: notify.Recipient{ChannelID: channel.ID, Type: notify.Ntfy, To: "nurse"}})
		r.Outbox.Wake()
	}
	stuck := r.channel(notify.Settings{Type: notify.Ntfy, URL: hanging.URL})
	for i := range 30 {
		enqueue(fmt.Sprint(i), stuck)
	}
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() { r.Outbox.Run(ctx) })
	testkit.Eventually(t, "one channel to hang", func() bool { return hung.Load() == 8 })
	enqueue("last", r.channel(notify.Settings{Type: notify.Ntfy, URL: ct.NewReceiver(t).URL}))
	testkit.Eventually(t, "the other to deliver", func() bool { return r.state("last") == "delivered false" })
	ct.Equal(t, "requests that hang", hung.Load(), 8)
}
