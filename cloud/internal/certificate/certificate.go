// Package certificate gives the cloud its TLS certificates: its own, or the operator's.
package certificate

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"slices"
	"sync"
	"time"
)

const (
	// life is the longest that Apple's systems accept.
	life        = 825 * 24 * time.Hour
	renewWithin = 365 * 24 * time.Hour
	reloadEvery = time.Minute
)

// SelfMade gives the certificate at path, or writes a new one if that is not good for the
// key and the hosts for another year. Devices pin the key, so a new certificate changes nothing for them.
func SelfMade(path string, rawKey []byte, hosts []string, now time.Time) (*tls.Certificate, error) {
	key, err := ecdsa.ParseRawPrivateKey(elliptic.P256(), rawKey)
	if err != nil {
		return nil, err
	}
	leaf := read(path)
	if leaf == nil || !key.PublicKey.Equal(leaf.PublicKey) || now.Before(leaf.NotBefore) || now.Add(renewWithin).After(leaf.NotAfter) ||
		slices.ContainsFunc(hosts, func(host string) bool { return leaf.VerifyHostname(host) != nil }) {
		if leaf, err = issue(key, hosts, now); err != nil {
			return nil, err
		}
		if err := os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: leaf.Raw}), 0o644); err != nil {
			return nil, err
		}
	}
	return &tls.Certificate{Certificate: [][]byte{leaf.Raw}, PrivateKey: key, Leaf: leaf}, nil
}

// read gives nil for whatever is no certificate.
func read(path string) *x509.Certificate {
	text, _ := os.ReadFile(path)
	block, _ := pem.Decode(text)
	if block == nil {
		return nil
	}
	leaf, _ := x509.ParseCertificate(block.Bytes)
	return leaf
}

func issue(key *ecdsa.PrivateKey, hosts []string, now time.Time) (*x509.Certificate, error) {
	from := now.Add(-24 * time.Hour) // for clocks that are behind
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "Farpulse"}, NotBefore: from, NotAfter: from.Add(life), BasicConstraintsValid: true,
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
	}
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	raw, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, err
	}
	return x509.ParseCertificate(raw)
}

// FromFiles serves the operator's certificate, and takes up a renewed one within a minute.
func FromFiles(certFile, keyFile string, now func() time.Time) (*tls.Config, error) {
	current, err := tls.LoadX509KeyPair(certFile, keyFile)
	if err != nil {
		return nil, fmt.Errorf("cannot use --tls-cert and --tls-key: %w; give a certificate and its key, both in PEM", err)
	}
	var mu sync.Mutex
	loadedAt := now()
	return &tls.Config{GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
		mu.Lock()
		defer mu.Unlock()
		if now().Sub(loadedAt).Abs() >= reloadEvery {
			if renewed, err := tls.LoadX509KeyPair(certFile, keyFile); err == nil { // or else it is half written
				current = renewed
			}
			loadedAt = now()
		}
		return new(current), nil
	}}, nil
}
