package homeassistant

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"
)

// DefaultPrefix is Home Assistant's own discovery prefix.
const DefaultPrefix = "homeassistant"

// Broker is the MQTT broker that Home Assistant uses.
type Broker struct {
	// URL is from [ParseURL].
	URL            string
	User, Password string
	// TLS is nil to trust the system's authorities.
	TLS    *tls.Config
	Prefix string
}

// ParseURL checks a broker's address and adds the usual port. Its errors never repeat a password.
func ParseURL(text string) (address string, encrypted bool, _ error) {
	if strings.Contains(text, "@") {
		return "", false, errors.New("it holds a login, which others could read; set FARPULSE_HA_USER and FARPULSE_HA_PASSWORD instead")
	}
	ports := map[string]string{"tcp": "1883", "mqtt": "1883", "tls": "8883", "ssl": "8883", "mqtts": "8883"}
	parsed, err := url.Parse(text)
	if err != nil || ports[parsed.Scheme] == "" || parsed.Hostname() == "" || !validPort(parsed.Port()) || strings.Trim(parsed.Path, "/") != "" {
		return "", false, fmt.Errorf("%.80q is not like mqtt://HOST[:PORT] or mqtts://HOST[:PORT]; give the MQTT broker, not Home Assistant's web page", text)
	}
	if parsed.Port() == "" {
		parsed.Host = net.JoinHostPort(parsed.Hostname(), ports[parsed.Scheme])
	}
	return parsed.Scheme + "://" + parsed.Host, ports[parsed.Scheme] == "8883", nil
}

func validPort(text string) bool {
	port, err := strconv.ParseUint(text, 10, 16)
	return text == "" || err == nil && port > 0
}

// TrustOnly trusts the certificates of a PEM file, and no others.
func TrustOnly(path string) (*tls.Config, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	authorities := x509.NewCertPool()
	if !authorities.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s holds no certificate in PEM form", path)
	}
	return &tls.Config{RootCAs: authorities}, nil
}
