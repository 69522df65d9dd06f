package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/broker"
	"github.com/farpulse/farpulse/cloud/internal/cluster"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/pause"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	maxPartitions = 256
	// settingsInterval is how late settings are when a worker's word of them is lost.
	settingsInterval = 10 * time.Second
)

// BrokerOptions are the flags of broker, and messages name them as such.
type BrokerOptions struct {
	Name, DataDir string
	// These are the HOST:PORT to listen on: for devices, workers, other brokers and /healthz. HTTP may be empty.
	MQTT, NATS, Route, HTTP string
	Peers                   []string
	Partitions              int
	Postgres                Postgres
	TLS, AllowPlainText     bool
	SilentAfter             time.Duration
}

func (o *BrokerOptions) check() error {
	o.Peers = slices.Compact(slices.Sorted(slices.Values(o.Peers)))
	switch {
	case !regexp.MustCompile(`^[\w-]{1,64}$`).MatchString(o.Name):
		return fmt.Errorf("--name %q is not a name; give up to 64 letters, digits, _ or -, and another to each broker", o.Name)
	case o.DataDir == "":
		return errors.New("--data is empty; name a directory of this broker's own")
	case o.Postgres.URL == "":
		return errors.New("--postgres is empty; name the database that the workers use")
	case len(o.Peers) < cluster.Replicas:
		return fmt.Errorf("--peer names %d brokers; name the --route of each, this one included, and at least %d", len(o.Peers), cluster.Replicas)
	case o.Partitions < 1 || o.Partitions > maxPartitions:
		return fmt.Errorf("--partitions is %d; give 1 to %d", o.Partitions, maxPartitions)
	case o.SilentAfter < time.Second:
		return fmt.Errorf("--silent-after is %s; give 1s or more", o.SilentAfter)
	}
	faults := []error{
		checkListener("--mqtt", o.MQTT), checkListener("--nats", o.NATS), checkListener("--route", o.Route),
		checkRemotes("--peer", o.Peers), o.Postgres.Check(o.AllowPlainText),
	}
	if o.HTTP != "" {
		faults = append(faults, checkListener("--http", o.HTTP))
	}
	return cmp.Or(faults...)
}

// Broker is one of a cluster's: an MQTT broker for the devices that reach it, in front of a NATS node.
type Broker struct {
	options BrokerOptions
	log     *slog.Logger
	now     func() time.Time
	closers []func()

	db       *database.DB
	node     *cluster.Node
	embedded *broker.Embedded
	link     *mqttLink
}

// OpenBroker returns once the cluster works, and devices may connect. It waits for its peers until ctx ends.
func OpenBroker(ctx context.Context, options BrokerOptions, log *slog.Logger, now func() time.Time) (*Broker, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	b := &Broker{options: options, log: log, now: now}
	for _, step := range []func(context.Context) error{b.openStore, b.start, b.serveHealth} {
		if err := step(ctx); err != nil {
			b.Close()
			return nil, err
		}
	}
	return b, nil
}

func (b *Broker) openStore(ctx context.Context) error {
	lock, err := lockDataDir(b.options.DataDir)
	if err != nil {
		return err
	}
	b.closers = append(b.closers, func() { _ = lock.Close() })
	if b.db, err = openMain(ctx, b.options.DataDir, b.options.Postgres); err == nil {
		b.closers = append(b.closers, func() { _ = b.db.Close() })
	}
	return err
}

func (b *Broker) start(ctx context.Context) (err error) {
	o, devices := b.options, registry.New(b.db, b.now)
	devices.SilentAfter = o.SilentAfter
	config, about := embeddedConfig(o.DataDir, o.MQTT, devices, b.log, b.now), cluster.About{Partitions: o.Partitions}
	if (&Options{TLS: o.TLS, AllowPlainText: o.AllowPlainText}).usesTLS(o.MQTT) {
		if config.Certificate, err = selfMade(ctx, b.db, tlsKey, filepath.Join(o.DataDir, CertificateFile), nil, b.now()); err != nil {
			return err
		}
		about.Pin = wire.PinOf(config.Certificate.Leaf)
	}
	if err := b.join(ctx, about); err != nil {
		return err
	}
	config.Cluster = b.node.Leaf()
	if b.embedded, err = startEmbedded(config); err != nil {
		return err
	}
	b.link = newMQTTLink(b.embedded.CloudLogin(), devices, b.log, b.now)
	b.link.settings.onRevoked = b.disconnect
	b.closers = append(b.closers, b.embedded.Close, b.link.Close)
	for !b.embedded.InCluster() {
		if !pause.For(ctx, 10*time.Millisecond) {
			return ctx.Err()
		}
	}
	if err := cmp.Or(b.link.Connect(ctx, nil), b.node.Listen(b.link.SettingsChanged, b.disconnect)); err != nil {
		return err
	}
	b.embedded.Admit()
	return nil
}

func (b *Broker) join(ctx context.Context, about cluster.About) error {
	o := b.options
	own, err := clusterCertificate(ctx, b.db, o.DataDir, b.now())
	if err != nil {
		return err
	}
	config := cluster.NodeConfig{About: about, Name: o.Name, Dir: filepath.Join(o.DataDir, "cluster"), Peers: o.Peers, Certificate: own, Log: b.log}
	config.Workers.Host, config.Workers.Port, _ = splitAddress(o.NATS)
	config.Routes.Host, config.Routes.Port, _ = splitAddress(o.Route)
	if b.node, err = cluster.StartNode(config); err != nil {
		return fmt.Errorf("cannot start NATS: %w; stop what uses that address, or choose another with --nats or --route", err)
	}
	b.closers = append(b.closers, b.node.Close)
	return b.node.Join(ctx)
}

func (b *Broker) disconnect(device string) {
	if err := b.embedded.Disconnect(device); err != nil {
		b.log.Error("cannot disconnect a device", "device", device, "error", err)
	}
}

// serveHealth tells a load balancer when to take this broker's devices elsewhere.
func (b *Broker) serveHealth(ctx context.Context) error {
	if b.options.HTTP == "" {
		return nil
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", b.options.HTTP)
	if err != nil {
		return fmt.Errorf("cannot serve HTTP: %w; stop what uses that address, or choose another with --http", err)
	}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if !b.node.HasMajority() || !b.embedded.InCluster() {
			http.Error(w, "this broker is cut off from most of the others", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	server := &http.Server{Handler: routes, ReadTimeout: healthTimeout, WriteTimeout: healthTimeout, MaxHeaderBytes: 4 << 10}
	go func() { _ = server.Serve(listener) }() // a balancer notices if it ends
	b.closers = append(b.closers, func() { _ = server.Close() })
	return nil
}

// Probes grows while the broker sends its probes, whether or not the others answer.
func (b *Broker) Probes() int64 { return b.node.Probes() }

// Run serves until ctx ends.
func (b *Broker) Run(ctx context.Context) {
	var workers sync.WaitGroup
	workers.Go(func() { b.link.Run(ctx) })
	workers.Go(func() { b.node.Probe(ctx) })
	for pause.For(ctx, settingsInterval) {
		b.link.SettingsChanged()
	}
	workers.Wait()
}

// Close gives up the ports and the data directory. Call it after Run has returned.
func (b *Broker) Close() {
	for _, closer := range slices.Backward(b.closers) {
		closer()
	}
	b.closers = nil
}
