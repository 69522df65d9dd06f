package service

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"path/filepath"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/api"
	"github.com/farpulse/farpulse/cloud/internal/broker"
	"github.com/farpulse/farpulse/cloud/internal/certificate"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

// CertificateFile is the self-made certificate in the data directory, for clients to trust.
const CertificateFile = "certificate.pem"

// tlsKey names, in the database, the key that devices pin.
const tlsKey = "tls"

func (s *Service) makeCertificate() (err error) {
	o := &s.options
	if !o.mqttUsesTLS() && (!o.httpUsesTLS() || o.TLSCert != "") {
		return nil
	}
	hosts := []string{"localhost", "127.0.0.1"}
	for _, listener := range []string{o.HTTP, o.MQTT} {
		host, _, _ := splitAddress(listener)
		host, _, _ = splitAddress(reachable(host, 0, net.InterfaceAddrs))
		hosts = append(hosts, host)
	}
	for _, public := range []string{o.PublicURL, o.PublicMQTT} {
		if parsed, err := url.Parse(public); err == nil && parsed.Hostname() != "" {
			hosts = append(hosts, parsed.Hostname())
		}
	}
	s.Certificate, err = selfMade(s.ctx, s.db, tlsKey, filepath.Join(o.DataDir, CertificateFile), slices.Compact(slices.Sorted(slices.Values(hosts))), s.now())
	return err
}

func selfMade(ctx context.Context, db *database.DB, keyName, path string, hosts []string, now time.Time) (made *tls.Certificate, err error) {
	key, err := db.Key(ctx, keyName)
	if err == nil {
		made, err = certificate.SelfMade(path, key, hosts, now)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot make a TLS certificate: %w", err)
	}
	return made, nil
}

func (s *Service) listen() (err error) {
	var security *tls.Config
	if s.options.TLSCert != "" {
		if security, err = certificate.FromFiles(s.options.TLSCert, s.options.TLSKey, s.now); err != nil {
			return err
		}
	} else if s.options.httpUsesTLS() {
		security = &tls.Config{Certificates: []tls.Certificate{*s.Certificate}}
	}
	if s.listener, err = new(net.ListenConfig).Listen(s.ctx, "tcp", s.options.HTTP); err != nil {
		return fmt.Errorf("cannot serve HTTP: %w; stop what uses that address, or choose another with --http", err)
	}
	s.own(s.listener)
	scheme := "http://"
	if security != nil {
		scheme, s.listener = "https://", tls.NewListener(s.listener, security)
	}
	host, _, _ := splitAddress(s.options.HTTP)
	_, port, err := splitAddress(s.listener.Addr().String())
	s.URL = cmp.Or(s.options.PublicURL, scheme+reachable(host, port, net.InterfaceAddrs))
	return err
}

func (s *Service) openBroker() (err error) {
	if s.options.inCluster() {
		return s.joinCluster()
	}
	login := s.options.Broker
	s.BrokerURL = cmp.Or(s.options.PublicMQTT, login.URL)
	if login.URL == "" {
		config, scheme := embeddedConfig(s.options.DataDir, s.options.MQTT, s.registry, s.log, s.now), "tcp://"
		if s.options.mqttUsesTLS() {
			scheme, config.Certificate = "tls://", s.Certificate
		}
		if s.embedded, err = startEmbedded(config); err != nil {
			return err
		}
		s.closers = append(s.closers, s.embedded.Close)
		login = s.embedded.CloudLogin()
		s.BrokerURL = cmp.Or(s.BrokerURL, scheme+reachable(config.Host, s.embedded.Port(), net.InterfaceAddrs))
	}
	s.link = newMQTTLink(login, s.registry, s.log, s.now)
	s.closers = append(s.closers, s.link.Close)
	return nil
}

func embeddedConfig(dataDir, address string, devices *registry.Registry, log *slog.Logger, now func() time.Time) broker.EmbeddedConfig {
	host, port, _ := splitAddress(address)
	return broker.EmbeddedConfig{
		Host: host, Port: port, ScratchDir: filepath.Join(dataDir, "broker-scratch"), Log: log,
		SecretOf: func(ctx context.Context, id string) (wire.Secret, error) {
			device, err := devices.Identify(ctx, id)
			if err != nil && !errors.Is(err, registry.ErrNotFound) {
				return nil, fmt.Errorf("%w: %w", broker.ErrCannotCheck, err)
			}
			return device.Secret, cmp.Or(err, device.Admits(now()))
		},
	}
}

func startEmbedded(config broker.EmbeddedConfig) (*broker.Embedded, error) {
	embedded, err := broker.StartEmbedded(config)
	if err != nil {
		return nil, fmt.Errorf("cannot start the MQTT broker: %w; stop what uses that address, or choose another with --mqtt", err)
	}
	return embedded, nil
}

func (s *Service) brokerForDevices() api.Broker {
	if s.worker != nil {
		return api.Broker{URL: s.BrokerURL, Pin: s.worker.Pin, Disconnect: s.worker.Disconnect}
	}
	if s.embedded == nil {
		return api.Broker{URL: s.BrokerURL}
	}
	return api.Broker{URL: s.BrokerURL, Pin: s.embedded.CloudLogin().Pin, Disconnect: s.embedded.Disconnect}
}
