// Package service puts the parts of the cloud together and runs them.
package service

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"

	"github.com/farpulse/farpulse/cloud/internal/alert"
	"github.com/farpulse/farpulse/cloud/internal/api"
	"github.com/farpulse/farpulse/cloud/internal/broker"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/live"
	"github.com/farpulse/farpulse/cloud/internal/ingest"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/dashboards"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// Service is a cloud that has been opened.
type Service struct {
	// URL and BrokerURL are where browsers and devices reach it.
	URL, BrokerURL string

	options Options
	log     *slog.Logger
	now     func() time.Time
	ctx     context.Context
	stop    func()
	closers []func()

	db        *database.DB
	registry  *registry.Registry
	series    series.Store
	listener  net.Listener
	embedded  *broker.Embedded
	link      *broker.Link
	outbox    *notify.Outbox
	alerts    *alert.Engine
	ingester  *ingest.Ingester
	catalogue *catalogue.Catalogue
	models    *live.Engine
	settings  *settingsSync
	api       *api.Server
}

// Open takes all that the service needs, or says what it could not. The service lives until ctx ends.
func Open(ctx context.Context, options Options, log *slog.Logger, now func() time.Time) (*Service, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	s := &Service{options: options, log: log, now: now}
	s.ctx, s.stop = context.WithCancel(ctx)
	for _, step := range []func() error{s.openStores, s.listen, s.openModels, s.openBroker, s.assemble, s.connect} {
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
	if s.db, err = database.OpenMain(s.ctx, s.options.DataDir); err != nil {
		return err
	}
	s.own(s.db)
	s.registry = registry.New(s.db, s.now)
	if s.options.Influx.URL != "" {
		s.series, err = series.OpenInflux(s.ctx, s.options.Influx, s.now())
	} else {
		s.series, err = series.OpenSQLite(s.ctx, s.options.DataDir)
	}
	if err != nil {
		return err
	}
	s.own(s.series)
	return nil
}

func (s *Service) listen() (err error) {
	if s.listener, err = new(net.ListenConfig).Listen(s.ctx, "tcp", s.options.HTTP); err != nil {
		return fmt.Errorf("cannot serve HTTP: %w; stop what uses that address, or choose another with --http", err)
	}
	s.own(s.listener)
	host, _, _ := splitAddress(s.options.HTTP)
	_, port, err := splitAddress(s.listener.Addr().String())
	s.URL = cmp.Or(s.options.PublicURL, "http://"+reachable(host, port, net.InterfaceAddrs))
	return err
}

func (s *Service) openBroker() (err error) {
	login := s.options.Broker
	s.BrokerURL = cmp.Or(s.options.PublicMQTT, login.URL)
	if login.URL == "" {
		host, port, _ := splitAddress(s.options.MQTT)
		s.embedded, err = broker.StartEmbedded(broker.EmbeddedConfig{
			Host: host, Port: port, ScratchDir: filepath.Join(s.options.DataDir, "broker-scratch"), Log: s.log,
			SecretOf: func(ctx context.Context, id string) (wire.Secret, error) {
				device, err := s.registry.Identify(ctx, id)
				return device.Secret, err
			},
		})
		if err != nil {
			return fmt.Errorf("cannot start the MQTT broker: %w; stop what uses that address, or choose another with --mqtt", err)
		}
		s.closers = append(s.closers, s.embedded.Close)
		login = s.embedded.CloudLogin()
		s.BrokerURL = cmp.Or(s.BrokerURL, "tcp://"+reachable(host, s.embedded.Port(), net.InterfaceAddrs))
	}
	s.link = broker.NewLink(login, s.log, s.now)
	s.closers = append(s.closers, s.link.Close)
	return nil
}

func (s *Service) assemble() error {
	metrics, events := prometheus.NewRegistry(), &api.Hub{}
	alertChanges := prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "farpulse_alert_changes_total", Help: "Changes to alerts, by kind and new state.",
	}, []string{"kind", "state"})
	metrics.MustRegister(alertChanges, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))

	s.settings = newSettingsSync(s.registry, s.link)
	s.outbox = notify.New(notify.Config{DB: s.db, URLs: s.options.Webhooks, Now: s.now, Log: s.log, Metrics: metrics})
	s.alerts = alert.New(alert.Config{
		DB: s.db, Registry: s.registry, Outbox: s.outbox, Rules: rules.HomeCare(), SilentAfter: s.options.SilentAfter, Now: s.now,
		OnChange: func(changed alert.Alert) {
			s.outbox.Wake()
			events.Alert(changed)
			alertChanges.WithLabelValues(string(changed.Kind), string(changed.State)).Inc()
		},
	})
	s.models = s.newModelEngine(events, metrics)
	s.ingester = ingest.New(ingest.Config{
		Registry: s.registry, Series: s.series, Judge: s.alerts, Send: s.link.Send, Now: s.now, Log: s.log, Metrics: metrics,
		OnData: func(device registry.Device, messages []wire.Data) {
			events.Data(device, messages)
			s.models.Offer(device, messages)
		},
	})
	s.api = api.New(s.ctx, api.Config{
		Registry: s.registry, Series: s.series, Alerts: s.alerts, Events: events, App: dashboards.App(),
		Models: s.catalogue, ModelStatus: s.models.Status,
		PublicURL: s.URL, BrokerURL: s.BrokerURL, OutsideBroker: s.embedded == nil,
		OnSettings: s.settings.markDevice, Health: s.health, Metrics: metrics, Now: s.now, Log: s.log,
	})
	return s.registry.SetToken(s.ctx, registry.DefaultOrg, environmentToken, s.options.AdminToken)
}

func (s *Service) connect() error {
	err := s.link.Connect(s.ctx, s.ingester.Offer)
	if err == nil && s.embedded != nil {
		s.embedded.Admit()
	}
	return err
}

// LoginLink gives the operator a way in that needs no token.
func (s *Service) LoginLink() (api.LoginLink, error) {
	return s.api.NewLoginLink(s.ctx, registry.Caller{Org: registry.DefaultOrg})
}

// Run serves until the service's context ends, and returns once all work has stopped.
func (s *Service) Run() error {
	var workers sync.WaitGroup
	workers.Go(func() { s.link.Run(s.ctx, s.ingester.Offer, s.settings.markAll) })
	for _, work := range []func(context.Context){s.ingester.Run, s.outbox.Run, s.settings.run, s.models.Run, s.watch} {
		workers.Go(func() { work(s.ctx) })
	}
	err := s.api.Serve(s.listener)
	s.stop()
	workers.Wait()
	return err
}

// Close gives up the ports and the data directory. Call it after Run has returned.
func (s *Service) Close() {
	s.stop()
	for _, closer := range slices.Backward(s.closers) {
		closer()
	}
	s.closers = nil
}
