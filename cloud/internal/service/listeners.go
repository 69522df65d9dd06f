package service

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/url"
	"path/filepath"
	"slices"

	"github.com/farpulse/farpulse/cloud/internal/api"
	"github.com/farpulse/farpulse/cloud/internal/broker"
	"github.com/farpulse/farpulse/cloud/internal/certificate"
	"github.com/farpulse/farpulse/shared/wire"
)

// CertificateFile is the self-made certificate in the data directory, for clients to trust.
const CertificateFile = "certificate.pem"

func (s *Service) makeCertificate() error {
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
	key, err := s.db.Key(s.ctx, "tls")
	if err == nil {
		s.Certificate, err = certificate.SelfMade(filepath.Join(o.DataDir, CertificateFile), key, slices.Compact(slices.Sorted(slices.Values(hosts))), s.now())
	}
	if err != nil {
		return fmt.Errorf("cannot make a TLS certificate: %w", err)
	}
	return nil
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
	login := s.options.Broker
	s.BrokerURL = cmp.Or(s.options.PublicMQTT, login.URL)
	if login.URL == "" {
		host, port, _ := splitAddress(s.options.MQTT)
		config := broker.EmbeddedConfig{Host: host, Port: port, ScratchDir: filepath.Join(s.options.DataDir, "broker-scratch"), SecretOf: s.secretOf, Log: s.log}
		scheme := "tcp://"
		if s.options.mqttUsesTLS() {
			scheme, config.Certificate = "tls://", s.Certificate
		}
		if s.embedded, err = broker.StartEmbedded(config); err != nil {
			return fmt.Errorf("cannot start the MQTT broker: %w; stop what uses that address, or choose another with --mqtt", err)
		}
		s.closers = append(s.closers, s.embedded.Close)
		login = s.embedded.CloudLogin()
		s.BrokerURL = cmp.Or(s.BrokerURL, scheme+reachable(host, s.embedded.Port(), net.InterfaceAddrs))
	}
	s.link = broker.NewLink(login, s.log, s.now)
	s.closers = append(s.closers, s.link.Close)
	return nil
}

func (s *Service) secretOf(ctx context.Context, id string) (wire.Secret, error) {
	device, err := s.registry.Identify(ctx, id)
	return device.Secret, cmp.Or(err, device.Admits(s.now()))
}

func (s *Service) brokerForDevices() api.Broker {
	if s.embedded == nil {
		return api.Broker{URL: s.BrokerURL}
	}
	return api.Broker{URL: s.BrokerURL, Pin: s.embedded.CloudLogin().Pin, Disconnect: s.embedded.Disconnect}
}
