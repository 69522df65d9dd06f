// Package core gives tests the cloud's stores, alerts and outbox on a fake clock, without broker or HTTP.
package core

import (
	"errors"
	"net"
	"net/netip"
	"sync"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/alert"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/escalation"
	"github.com/farpulse/farpulse/cloud/internal/history"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// Core keeps nothing but what is in its directory, so opening it again is as after a kill.
type Core struct {
	*escalation.Roster
	Series  series.Store
	History *history.Store
	Alerts  *alert.Engine
	Logged  *ct.Log
	Close   func()

	t testing.TB
}

// Open lets channels reach loopback. configure, unless nil, changes the outbox's settings.
func Open(t testing.TB, dir string, clock *ct.Clock, configure func(*notify.Config)) *Core {
	t.Helper()
	if ct.OnPostgres() {
		return OpenPostgres(t, ct.PostgresOf(t, dir), ct.Must(series.OpenSQLite(t.Context(), dir)), clock, configure)
	}
	seed(t, dir)
	db, err := database.OpenMain(t.Context(), dir)
	ct.OK(t, err)
	people := registry.New(db, clock.Now)
	store, err := history.Open(t.Context(), dir, ct.Must(series.OpenSQLite(t.Context(), dir)), people, clock.Now)
	ct.OK(t, err)
	return assemble(t, db, people, store, clock, configure)
}

// OpenPostgres is [Open] for one of the processes that share a database. It takes over the series.
func OpenPostgres(t testing.TB, url string, raw series.Store, clock *ct.Clock, configure func(*notify.Config)) *Core {
	t.Helper()
	db, err := database.OpenMainPostgres(t.Context(), url)
	ct.OK(t, err)
	people := registry.New(db, clock.Now)
	store, err := history.OpenPostgres(t.Context(), url, raw, people, clock.Now)
	ct.OK(t, err)
	return assemble(t, db, people, store, clock, configure)
}

func assemble(t testing.TB, db *database.DB, people *registry.Registry, store *history.Store, clock *ct.Clock, configure func(*notify.Config)) *Core {
	c := &Core{t: t, Logged: new(ct.Log)}
	c.Series, c.History = store, store
	c.Close = sync.OnceFunc(func() { ct.OK(t, errors.Join(db.Close(), store.Close())) })
	t.Cleanup(c.Close)
	config := notify.Config{
		DB: db, PublicURL: "https://farpulse.invalid", LinkKey: []byte("for tests"), Timeout: testkit.Patience, Now: clock.Now, Log: c.Logged.Logger(),
		Guard: notify.Guard{Allowed: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}, Own: net.InterfaceAddrs},
	}
	if configure != nil {
		configure(&config)
	}
	c.Roster = &escalation.Roster{DB: db, Registry: people, Accounts: account.New(db, clock.Now), Outbox: notify.New(config), Now: clock.Now}
	c.Alerts = alert.New(alert.Config{
		DB: db, Registry: c.Registry, Roster: c.Roster, Outbox: c.Outbox, Series: c.Series, Now: clock.Now, OnChange: func(alert.Alert) {},
	})
	return c
}

// Receive does what ingest does with one device's valid messages, and gives the device as it was before.
func (c *Core) Receive(messages []wire.Data) registry.Device {
	c.t.Helper()
	device, err := c.Registry.Identify(c.t.Context(), messages[0].Device)
	ct.OK(c.t, err)
	var batch series.Batch
	batch.Add(device, messages...)
	ct.OK(c.t, c.Series.Write(c.t.Context(), device.Org, batch))
	_, err = c.Alerts.Judge(c.t.Context(), []alert.Delivery{{Device: device, Messages: messages}})
	ct.OK(c.t, err)
	return device
}
