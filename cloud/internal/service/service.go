// Package service puts the parts of the cloud together and runs them.
package service

import (
	"cmp"
	"context"
	"crypto/tls"
	"io"
	"log/slog"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/alert"
	"github.com/farpulse/farpulse/cloud/internal/api"
	"github.com/farpulse/farpulse/cloud/internal/audit"
	"github.com/farpulse/farpulse/cloud/internal/broker"
	"github.com/farpulse/farpulse/cloud/internal/cluster"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/erasure"
	"github.com/farpulse/farpulse/cloud/internal/escalation"
	"github.com/farpulse/farpulse/cloud/internal/history"
	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/live"
	"github.com/farpulse/farpulse/cloud/internal/ingest"
	"github.com/farpulse/farpulse/cloud/internal/limit"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/dashboards"
	"github.com/farpulse/farpulse/shared/wire"
)

// Service is a cloud that has been opened.
type Service struct {
	// URL and BrokerURL are where browsers and devices reach it.
	URL, BrokerURL string
	// Certificate is the self-made one, if a listener uses it.
	Certificate *tls.Certificate

	options Options
	log     *slog.Logger
	now     func() time.Time
	ctx     context.Context
	stop    func()
	closers []func()
	// ticked is when the alerts last had their tick.
	ticked atomic.Pointer[time.Time]
	// ticks counts those that failed too.
	ticks atomic.Int64
	// lostDatabase is kept only in a cluster.
	lostDatabase atomic.Bool

	db        *database.DB
	registry  *registry.Registry
	accounts  *account.Accounts
	series    *history.Store
	listener  net.Listener
	embedded  *broker.Embedded
	link      link
	worker    *cluster.Worker
	events    api.Hub
	outbox    *notify.Outbox
	alerts    *alert.Engine
	ingester  *ingest.Ingester
	flags     *limit.Flagger
	gate      *limit.Gate
	catalogue *catalogue.Catalogue
	models    *live.Engine
	api       *api.Server
}

// Open takes all that the service needs, or says what it could not. The service lives until ctx ends.
func Open(ctx context.Context, options Options, log *slog.Logger, now func() time.Time) (*Service, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	s := &Service{options: options, log: log, now: now}
	s.ctx, s.stop = context.WithCancel(ctx)
	for _, step := range []func() error{s.openStores, s.makeCertificate, s.listen, s.openModels, s.openBroker, s.assemble, s.connect} {
		if err := step(); err != nil {
			s.Close()
			return nil, err
		}
	}
	s.reportModels()
	return s, nil
}

func (s *Service) own(resource io.Closer) {
	s.closers = append(s.closers, func() { _ = resource.Close() }) // all that was acknowledged is already durable
}

func (s *Service) openStores() error {
	lock, err := lockDataDir(s.options.DataDir)
	if err != nil {
		return err
	}
	s.own(lock)
	if err := s.setAsideTornFiles(); err != nil {
		return err
	}
	if s.db, err = openMain(s.ctx, s.options.DataDir, s.options.Postgres); err != nil {
		return err
	}
	s.own(s.db)
	s.registry, s.accounts = registry.New(s.db, s.now), account.New(s.db, s.now)
	s.registry.SilentAfter = s.options.SilentAfter
	var raw series.Store
	if s.options.Influx.URL != "" {
		raw, err = series.OpenInflux(s.ctx, s.options.Influx, s.now())
		raw = series.WithBreaker(raw)
	} else {
		raw, err = series.OpenSQLite(s.ctx, s.options.DataDir)
	}
	if err != nil {
		return err
	}
	raw = series.WithReserve(raw, func() (series.Disk, error) { return series.DiskOf(s.options.DataDir) })
	if postgres := s.options.Postgres; postgres.URL != "" {
		s.series, err = history.OpenPostgres(s.ctx, postgres.Address(), raw, s.registry, s.now)
	} else {
		s.series, err = history.Open(s.ctx, s.options.DataDir, raw, s.registry, s.now)
	}
	if err != nil {
		return err
	}
	s.own(s.series)
	return nil
}

func (s *Service) assemble() error {
	metrics, events := prometheus.NewRegistry(), &s.events
	alertChanges := prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "farpulse_alert_changes_total", Help: "Changes to alerts, by kind and new state.",
	}, []string{"kind", "state"})
	metrics.MustRegister(alertChanges)

	linkKey, err := s.db.Key(s.ctx, "links")
	if err != nil {
		return err
	}
	s.ticked.Store(new(s.now()))
	s.outbox = notify.New(notify.Config{
		DB: s.db, URLs: s.options.Webhooks, WebhookSecret: s.options.WebhookSecret, PublicURL: s.URL, LinkKey: linkKey,
		Guard: notify.Guard{Allowed: s.options.allowed, PlainText: s.options.AllowPlainText, Own: net.InterfaceAddrs},
		Now:   s.now, Log: s.log, Metrics: metrics,
	})
	roster := &escalation.Roster{DB: s.db, Registry: s.registry, Accounts: s.accounts, Outbox: s.outbox, Now: s.now}
	s.alerts = alert.New(alert.Config{
		DB: s.db, Registry: s.registry, Roster: roster, Outbox: s.outbox, Series: s.series, Now: s.now,
		OnChange: func(changed alert.Alert) {
			events.Alert(changed)
			alertChanges.WithLabelValues(string(changed.Kind), string(changed.State)).Inc()
		},
	})
	s.models = s.newModelEngine(events, metrics)
	s.flags = limit.NewFlagger(s.registry, s.now, s.log)
	s.ingester = ingest.New(ingest.Config{
		Registry: s.registry, Series: s.series, Judge: s.alerts, Send: s.link.Send, OnClaim: s.link.SettingsChanged, Now: s.now, Log: s.log, Metrics: metrics,
		OnSignal:  events.Signal,
		OnRefusal: func(device, reason string) { s.flags.Note(device, registry.Rejected, reason) },
		OnData: func(device registry.Device, messages []wire.Data) {
			events.Data(device, messages)
			s.models.Offer(device, messages)
			s.flags.NoteClock(device.ID, messages)
		},
	})
	s.gate = limit.NewGate(s.ingester.Offer, s.flags, s.now)
	s.api = api.New(s.ctx, api.Config{
		Registry: s.registry, Series: s.series, History: s.series, Alerts: s.alerts, Events: events, App: dashboards.App(),
		Accounts: s.accounts, Audit: audit.New(s.db, s.now), Roster: roster, Outbox: s.outbox,
		Models: s.catalogue, ModelStatus: s.modelStatus, Compare: s.models.Compare,
		PublicURL: s.URL, Broker: s.brokerForDevices(), OIDC: s.identityProvider(), TrustedProxies: s.options.proxies,
		OnSettings: s.link.SettingsChanged, Health: s.health, Metrics: metrics, Now: s.now, Log: s.log,
	})
	s.registerMetrics(metrics)
	return cmp.Or(s.registry.ReviseAll(s.ctx), s.accounts.SetToken(s.ctx, registry.DefaultOrg, environmentToken, s.options.AdminToken))
}

func (s *Service) identityProvider() *account.OIDC {
	o := s.options
	if o.OIDCIssuer == "" {
		return nil
	}
	return &account.OIDC{Issuer: o.OIDCIssuer, ClientID: o.OIDCClientID, ClientSecret: o.OIDCSecret, RedirectURL: s.URL + api.CallbackPath}
}

func (s *Service) connect() error {
	err := s.link.Connect(s.ctx, s.gate.Offer)
	if err == nil && s.embedded != nil {
		s.embedded.Admit()
	}
	return err
}

// SetUpLink gives the operator a first way in. Once an administrator can log in, it gives none: logs are read by many.
func (s *Service) SetUpLink() (api.LoginLink, error) {
	if needed, err := s.accounts.NeedsSetUp(s.ctx); err != nil || !needed {
		return api.LoginLink{}, err
	}
	return s.api.NewLoginLink(s.ctx, account.Operator())
}

// Run serves until the service's context ends, and returns once all work has stopped.
func (s *Service) Run() error {
	var workers sync.WaitGroup
	for _, work := range []func(context.Context){
		s.link.Run, s.ingester.Run, s.outbox.Run, s.models.Run, s.watch, s.watchDatabase, s.heartbeat, s.releaseWaiting, s.expire,
		s.repeat(time.Second, s.flags.Save, "cannot flag a device"),
		s.repeat(time.Second, s.rollUp, "cannot sum up history, and will try again"),
		s.repeat(tickInterval, s.alerts.CopyReadings, "cannot keep the readings of an alert, and will try again"),
		s.repeat(time.Minute, erasure.Eraser{Registry: s.registry, Series: s.series, Now: s.now}.Finish, "cannot finish an erasure, and will try again"),
	} {
		workers.Go(func() { work(s.ctx) })
	}
	err := s.api.Serve(s.listener)
	s.stop()
	workers.Wait()
	return err
}

// Ticks grows while the alerts get their ticks, whether or not a store or a broker answers.
func (s *Service) Ticks() int64 { return s.ticks.Load() }

// Close gives up the ports and the data directory. Call it after Run has returned.
func (s *Service) Close() {
	s.stop()
	for _, closer := range slices.Backward(s.closers) {
		closer()
	}
	s.closers = nil
}
