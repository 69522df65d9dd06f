package service

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/certificate"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/shared/wire"
)

func trusting(t *testing.T, cloud running, file string) running {
	roots := x509.NewCertPool()
	ct.Equal(t, "it is a certificate", roots.AppendCertsFromPEM(ct.Must(os.ReadFile(file))), true)
	cloud.Transport = &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}
	return cloud
}

func TestThePinOutlivesTheCertificateAndAdmitsNoOther(t *testing.T) {
	t.Parallel()
	options := testOptions(t)
	options.TLS = true
	selfMade := filepath.Join(options.DataDir, CertificateFile)
	cloud := trusting(t, run(t, options), selfMade)
	first, _ := cloud.addDevice()
	cloud.shutDown()
	ct.OK(t, os.Remove(selfMade))

	// The web app gets the operator's certificate. Devices keep to the self-made one.
	options.TLSCert, options.TLSKey = filepath.Join(t.TempDir(), "cert"), filepath.Join(t.TempDir(), "key")
	operators := ct.Must(certificate.SelfMade(options.TLSCert, []byte(strings.Repeat("k", 32)), []string{"127.0.0.1"}, time.Now()))
	ct.OK(t, os.WriteFile(options.TLSKey, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: ct.Must(x509.MarshalPKCS8PrivateKey(operators.PrivateKey))}), 0o600))
	cloud = trusting(t, run(t, options), options.TLSCert)
	ct.Contains(t, cloud.Do("POST /api/v1/session", `{"token": "t"}`).Header.Get("Set-Cookie"), "secure")
	handshake := func(pin string) string {
		conn, err := tls.Dial("tcp", strings.TrimPrefix(cloud.BrokerURL, "tls://"), wire.PinnedTLS(pin))
		if err == nil {
			err = conn.Close()
		}
		return fmt.Sprint(err)
	}
	ct.Equal(t, "the first code's pin", handshake(first.Pin), "<nil>")
	ct.Contains(t, handshake(wire.PinOf(operators.Leaf)), "not the one that the enrolment code pins")
}
