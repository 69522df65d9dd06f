package api

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/fstest"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/audit"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/cloudtest/core"
	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/live"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

const org = registry.DefaultOrg

// rig is a server on real stores, with one device and a second organisation.
type rig struct {
	*Server
	t                          *testing.T
	core                       *core.Core
	contract                   *contract
	dir                        string
	clock                      ct.Clock
	store                      *failingStore
	device                     registry.Device
	edge                       ct.Boot
	admin, stranger, anonymous ct.Client
}

// failingStore fails from its nth query on; never, while that is 0.
type failingStore struct {
	series.Store
	queries, failFrom atomic.Int32
}

func (s *failingStore) FirstReadings(ctx context.Context, org registry.Org, within series.Range, limit int) ([]series.Reading, error) {
	if s.queries.Add(1) >= s.failFrom.Load() && s.failFrom.Load() > 0 {
		return nil, errors.New("down")
	}
	return s.Store.FirstReadings(ctx, org, within, limit)
}

func (s *failingStore) Erase(ctx context.Context, org registry.Org, person string, stays []registry.Stay) error {
	if s.failFrom.Load() > 0 {
		return errors.New("down")
	}
	return s.Store.Erase(ctx, org, person, stays)
}

func newRig(t *testing.T, configure ...func(*Config)) *rig {
	t.Parallel()
	r := &rig{t: t, dir: t.TempDir(), contract: newContract(t)}
	r.clock.Set(10_000)
	r.core = core.Open(t, r.dir, &r.clock, nil)
	c, hub, listener := r.core, &Hub{}, ct.Must(net.Listen("tcp", "127.0.0.1:0"))
	url := "http://" + listener.Addr().String()
	c.Alerts.OnChange, c.Outbox.PublicURL = hub.Alert, url
	ct.Must(c.Registry.SaveOrganisation(t.Context(), registry.Organisation{ID: "other", Name: "Other"}))
	ct.OK(t, c.Accounts.SetToken(t.Context(), org, "test", "admin"))
	ct.OK(t, c.Accounts.SetToken(t.Context(), "other", "test", "stranger"))
	r.anonymous = ct.Client{T: t, URL: url, Transport: r.contract}
	r.admin, r.stranger = r.bearer("admin"), r.bearer("stranger")
	r.store, r.device = &failingStore{Store: c.Series}, ct.AddDevice(t, c.Registry)
	r.edge = ct.Boot{Device: r.device.ID, Name: "a", Origin: wire.OriginSimulated}
	config := Config{
		Registry: c.Registry, Accounts: c.Accounts, Audit: audit.New(c.DB, r.clock.Now), Roster: c.Roster, Outbox: c.Outbox, Alerts: c.Alerts,
		Series: r.store, History: c.History, Events: hub, App: fstest.MapFS{"index.html": {Data: []byte("the page")}},
		Models: catalogue.Open(t.Context(), catalogue.Options{Runtime: "absent"}),
		ModelStatus: func(d registry.Device) live.Status {
			return live.Status{Name: live.Chosen(d), Reason: live.ReasonNoRuntime}
		},
		PublicURL: url, Broker: Broker{URL: "tcp://127.0.0.1:1"}, OnSettings: func() {}, Health: func(context.Context) error { return nil },
		Metrics: prometheus.NewRegistry(), Now: r.clock.Now, Log: c.Logged.Logger(),
	}
	for _, change := range configure {
		change(&config)
	}
	r.Server = New(t.Context(), config)
	served := make(chan error)
	go func() { served <- r.Serve(listener) }()
	t.Cleanup(func() { ct.OK(t, <-served) })
	return r
}

func (r *rig) receive(messages []wire.Data) { r.Events.Data(r.core.Receive(messages), messages) }

// live gives a device's stream that begins now, and moves the clock to the end of that many seconds.
func (r *rig) live(device string, seconds int, bpm float64) []wire.Data {
	nowS := int(r.clock.Now().Sub(ct.At(0)).Seconds())
	r.clock.Set(nowS + seconds + 1)
	return (&ct.Boot{Device: device, Name: fmt.Sprint("at", nowS), StartS: nowS, Origin: wire.OriginLive}).Pulse(seconds, bpm)
}

// add posts to a list, and gives the new thing's id.
func (r *rig) add(list, body string, args ...any) string {
	r.t.Helper()
	return ct.JSON[named](r.admin, "POST /api/v1/"+list, fmt.Sprintf(body, args...)).ID
}

// user gives a browser in which a new user has logged in.
func (r *rig) user(role account.Role, relatives ...string) ct.Client {
	profile := account.Profile{Name: "The " + string(role), Email: registry.NewID("u") + "@example.org", Role: role, Relatives: relatives}
	user := ct.Must(r.Accounts.SaveUser(r.t.Context(), org, "", profile))
	return r.browser(cookieName + "=" + ct.Must(r.Accounts.NewSession(r.t.Context(), user.Caller())).Secret)
}

func (r *rig) browser(setCookie string) ct.Client {
	return r.sending(map[string]string{"Cookie": strings.Split(setCookie, ";")[0], csrfHeader: "1"})
}

func (r *rig) bearer(token string) ct.Client {
	return r.sending(map[string]string{"Authorization": "Bearer " + token})
}

func (r *rig) sending(headers map[string]string) ct.Client {
	client := r.anonymous
	client.Headers = headers
	return client
}

func (r *rig) token(scopes string) ct.Client {
	return r.bearer(ct.JSON[account.APIToken](r.admin, "POST /api/v1/tokens", `{"name": "Script", "scopes": `+scopes+`}`).Secret)
}

func lacks(t *testing.T, what, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Errorf("%s shows %q: %.400s", what, part, text)
		}
	}
}

func (r *rig) get(what string) string { return "GET /api/v1/devices/" + r.device.ID + what }

// files gives every byte that the databases have on disk.
func (r *rig) files() (all string) {
	for _, path := range ct.Must(filepath.Glob(filepath.Join(r.dir, "*.db*"))) {
		// Closing a file of our own would drop SQLite's locks on it.
		all += string(ct.Must(exec.Command("cat", path).Output()))
	}
	return all
}
