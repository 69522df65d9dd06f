package api

import (
	"context"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"testing/fstest"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/farpulse/farpulse/cloud/internal/alert"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/live"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// rig is a server on real stores, with one device and a second organisation.
type rig struct {
	*Server
	t                          *testing.T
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

func newRig(t *testing.T) *rig {
	t.Parallel()
	dir, clock, hub := t.TempDir(), &ct.Clock{}, &Hub{}
	clock.Set(10_000)
	db := ct.OpenDB(t, dir)
	devices := registry.New(db, clock.Now)
	store, err := series.OpenSQLite(t.Context(), dir)
	ct.OK(t, err)
	ct.OK(t, db.Exec(t.Context(), `INSERT INTO organisations VALUES ('other')`))
	ct.OK(t, devices.SetToken(t.Context(), registry.DefaultOrg, "test", "admin"))
	ct.OK(t, devices.SetToken(t.Context(), "other", "test", "stranger"))
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	ct.OK(t, err)
	url := "http://" + listener.Addr().String()

	r := &rig{
		t: t, store: &failingStore{Store: store}, device: ct.AddDevice(t, devices),
		admin: ct.Bearer(t, url, "admin"), stranger: ct.Bearer(t, url, "stranger"), anonymous: ct.Client{T: t, URL: url},
	}
	r.edge = ct.Boot{Device: r.device.ID, Name: "a", Origin: wire.OriginSimulated}
	r.Server = New(t.Context(), Config{
		Registry: devices, Series: r.store, Events: hub, App: fstest.MapFS{"index.html": {Data: []byte("the page")}},
		Alerts: alert.New(alert.Config{
			DB: db, Registry: devices, Outbox: notify.New(notify.Config{Now: clock.Now}), Rules: rules.HomeCare(), Now: clock.Now, OnChange: hub.Alert,
		}),
		Models: catalogue.Open(t.Context(), catalogue.Options{Runtime: "absent"}),
		ModelStatus: func(d registry.Device) live.Status {
			return live.Status{Name: live.Chosen(d), Reason: live.ReasonNoRuntime}
		},
		PublicURL: url, BrokerURL: "tcp://127.0.0.1:1", OnSettings: func(string) {}, Health: func(context.Context) error { return nil },
		Metrics: prometheus.NewRegistry(), Now: clock.Now, Log: new(ct.Log).Logger(),
	})
	var serving sync.WaitGroup
	serving.Go(func() { err = r.Serve(listener) })
	t.Cleanup(func() {
		serving.Wait()
		ct.OK(t, errors.Join(err, store.Close()))
	})
	return r
}

// receive does what ingest does with valid messages.
func (r *rig) receive(messages []wire.Data) {
	var batch series.Batch
	for _, m := range messages {
		source := series.Source{Device: m.Device, Person: r.device.Assignments[0].PersonID, Boot: m.Boot, Origin: m.Origin}
		batch.Readings = append(batch.Readings, series.Reading{Source: source, Reading: m.Readings[0]})
		for _, piece := range m.Phase {
			batch.Phase = append(batch.Phase, series.Phase{Source: source, Phase: piece})
		}
	}
	ct.OK(r.t, r.store.Write(r.t.Context(), r.device.Org, batch))
	_, err := r.Alerts.Judge(r.t.Context(), []alert.Delivery{{Device: r.device, Messages: messages}})
	ct.OK(r.t, err)
	r.Events.Data(r.device, messages)
}

func (r *rig) get(what string) string { return "GET /api/v1/devices/" + r.device.ID + what }
