package service

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/broker"
	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/retention"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

// Options are the flags of serve, and messages name them as such.
type Options struct {
	// Version is the program's, for the metrics.
	Version string
	DataDir string
	// HTTP and MQTT are the HOST:PORT to listen on.
	HTTP, MQTT string
	// PublicURL and PublicMQTT say how others reach them, where that differs.
	PublicURL, PublicMQTT string
	AllowPlainText        bool
	// TLS asks for it on loopback too. TLSCert and TLSKey are files, for HTTP.
	TLS                                  bool
	TLSCert, TLSKey                      string
	AdminToken                           string
	OIDCIssuer, OIDCClientID, OIDCSecret string
	TrustedProxies, AllowedNetworks      []string
	Webhooks                             []string
	WebhookSecret                        string
	HeartbeatURL                         string
	HeartbeatEvery                       time.Duration
	SilentAfter                          time.Duration
	Keep                                 retention.Days
	// Broker, if it has a URL, takes the place of the embedded one.
	Broker broker.Login
	// Influx, if it has a URL, takes the place of SQLite for the time series.
	Influx series.InfluxConfig
	// Postgres, if it has a URL, takes the place of SQLite for all else.
	Postgres Postgres
	// NATS, if there are any, are the HOST:PORT of a cluster's brokers, and make this one of its workers.
	NATS   []string
	Models catalogue.Options
	// ModelWorkers is how many cores the models may use; 0 is all.
	ModelWorkers int

	proxies, allowed []netip.Prefix
}

const maxModelWorkers = 256

// check refuses what cannot work, before anything is opened, and completes the addresses.
func (o *Options) check() error {
	o.PublicURL = strings.TrimRight(o.PublicURL, "/")
	if o.mqttUsesTLS() {
		o.PublicMQTT = withScheme("tls://", o.PublicMQTT)
	}
	o.Broker.URL, o.PublicMQTT = withScheme("tcp://", o.Broker.URL), withScheme("tcp://", o.PublicMQTT)
	faults := []error{
		checkListener("--http", o.HTTP), o.checkCombinations(), o.checkAccess(), o.Keep.Check(), o.checkCluster(), o.Postgres.Check(o.AllowPlainText),
		parseNetworks("--trusted-proxy", o.TrustedProxies, &o.proxies), parseNetworks("--allow-network", o.AllowedNetworks, &o.allowed),
		o.checkWebURL("--oidc-issuer", o.OIDCIssuer), o.checkWebURL("--heartbeat-url", o.HeartbeatURL),
	}
	if o.embedsBroker() {
		faults = append(faults, checkListener("--mqtt", o.MQTT))
	}
	faults = append(faults,
		o.checkBrokerURL("--broker", o.Broker.URL), o.checkBrokerURL("--public-mqtt", o.PublicMQTT),
		o.checkWebURL("--public-url", o.PublicURL), o.checkWebURL("--influx-url", o.Influx.URL))
	for _, webhook := range o.Webhooks {
		faults = append(faults, o.checkWebURL("--webhook", webhook))
	}
	if i := slices.IndexFunc(faults, func(err error) bool { return err != nil }); i >= 0 {
		return faults[i]
	}
	return nil
}

func withScheme(scheme, address string) string {
	if address == "" || strings.Contains(address, "://") {
		return address
	}
	return scheme + address
}

func (o *Options) checkCombinations() error {
	switch {
	case o.DataDir == "":
		return errors.New("--data is empty; name the directory in which to keep the databases")
	case o.SilentAfter < time.Second:
		return fmt.Errorf("--silent-after is %s; give 1s or more", o.SilentAfter)
	case o.ModelWorkers < 0 || o.ModelWorkers > maxModelWorkers:
		return fmt.Errorf("--model-workers is %d; give 1 to %d, or leave it out", o.ModelWorkers, maxModelWorkers)
	case slices.Contains(o.Webhooks, ""):
		return errors.New("--webhook is empty; give a URL, or leave the flag out")
	case o.Broker.URL == "" && o.Broker.User != "":
		return errors.New("--broker-user is for an outside broker; give --broker too")
	case o.Influx.URL == "" && o.Influx.Bucket+o.Influx.Org != "":
		return errors.New("--influx-bucket and --influx-org are for InfluxDB; give --influx-url too")
	case o.Influx.URL != "" && o.Influx.Bucket == "":
		return errors.New("--influx-url needs --influx-bucket; on InfluxDB 1.8 that is the database's name")
	case strings.Contains(o.Broker.URL+o.PublicMQTT+o.Influx.URL, "@"):
		return errors.New("an address holds a user or password; use --broker-user, FARPULSE_BROKER_PASSWORD or FARPULSE_INFLUX_TOKEN instead")
	default:
		return nil
	}
}

func (o *Options) checkAccess() error {
	switch secretFault := notify.CheckWebhookSecret(o.WebhookSecret); {
	case (o.TLSCert == "") != (o.TLSKey == ""):
		return errors.New("--tls-cert and --tls-key go together; give both")
	case o.mqttUsesTLS() && isPlainMQTT(o.PublicMQTT), o.httpUsesTLS() && strings.HasPrefix(o.PublicURL, "http://"):
		return errors.New("a listener speaks TLS, but its --public-url or --public-mqtt does not; use https:// and tls://, or add --allow-plain-text")
	case (o.OIDCIssuer == "") != (o.OIDCClientID == ""):
		return errors.New("--oidc-issuer and --oidc-client-id go together; give both")
	case o.WebhookSecret != "" && secretFault != nil:
		return fmt.Errorf("FARPULSE_WEBHOOK_SECRET %w", secretFault)
	case o.HeartbeatURL != "" && o.HeartbeatEvery < time.Second:
		return fmt.Errorf("--heartbeat-every is %s; give 1s or more", o.HeartbeatEvery)
	default:
		return nil
	}
}

func isPlainMQTT(address string) bool {
	return strings.HasPrefix(address, "tcp://") || strings.HasPrefix(address, "mqtt://")
}

func parseNetworks(flag string, texts []string, into *[]netip.Prefix) error {
	*into = nil
	for _, text := range texts {
		network, err := netip.ParsePrefix(text)
		if single, singleErr := netip.ParseAddr(text); singleErr == nil {
			network, err = single.Prefix(single.BitLen())
		}
		if err != nil {
			return fmt.Errorf("%s %q is not a network; give one such as 192.168.1.0/24, or one address", flag, text)
		}
		*into = append(*into, network)
	}
	return nil
}

func checkListener(flag, address string) error {
	if _, _, err := splitAddress(address); err != nil {
		return fmt.Errorf("%s %q is not an address; give HOST:PORT, such as 127.0.0.1:8080", flag, address)
	}
	return nil
}

func (o *Options) allowsPlainText(host string) bool {
	return o.AllowPlainText || strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback()
}

func (o *Options) usesTLS(listener string) bool {
	host, _, err := splitAddress(listener)
	return err == nil && (o.TLS || !o.allowsPlainText(host))
}

func (o *Options) httpUsesTLS() bool { return o.TLSCert != "" || o.usesTLS(o.HTTP) }

func (o *Options) inCluster() bool { return len(o.NATS) > 0 }

func (o *Options) embedsBroker() bool { return o.Broker.URL == "" && !o.inCluster() }

func (o *Options) mqttUsesTLS() bool { return o.embedsBroker() && o.usesTLS(o.MQTT) }

func (o *Options) checkWebURL(flag, address string) error {
	if address == "" {
		return nil
	}
	parsed, err := url.Parse(address)
	switch {
	case err != nil || parsed.Hostname() == "" || (parsed.Scheme != "http" && parsed.Scheme != "https"):
		return fmt.Errorf("%s is not a web address; give one that starts with https:// or http://", flag)
	case parsed.Scheme == "http":
		return o.checkPlainText(flag, parsed.Hostname(), "use https://")
	default:
		return nil
	}
}

func (o *Options) checkBrokerURL(flag, address string) error {
	if address == "" {
		return nil
	}
	scheme, hostPort, _ := strings.Cut(address, "://")
	host, port, err := splitAddress(hostPort)
	plain := scheme == "tcp" || scheme == "mqtt"
	switch {
	case err != nil || isWildcard(host) || port == 0 || (!plain && !slices.Contains([]string{"tls", "ssl", "mqtts"}, scheme)):
		return fmt.Errorf("%s %q is not a broker's address; give tcp://HOST:PORT or tls://HOST:PORT", flag, address)
	case plain:
		return o.checkPlainText(flag, host, "use tls://")
	default:
		return nil
	}
}

func (o *Options) checkPlainText(flag, host, cure string) error {
	if o.allowsPlainText(host) {
		return nil
	}
	return fmt.Errorf("%s would carry health data or passwords unencrypted beyond this machine; %s, or add --allow-plain-text on a network that you trust",
		flag, cure)
}

func splitAddress(address string) (host string, port int, err error) {
	host, digits, err := net.SplitHostPort(address)
	if err != nil {
		return "", 0, err
	}
	number, err := strconv.ParseUint(digits, 10, 16)
	return host, int(number), err
}

func isWildcard(host string) bool { return host == "" || net.ParseIP(host).IsUnspecified() }

// reachable gives the address at which others find a listener. For a wildcard,
// that is a guess: the first of the machine's own addresses that is not local to it.
func reachable(host string, port int, own func() ([]net.Addr, error)) string {
	if isWildcard(host) {
		host = "127.0.0.1"
		addresses, _ := own() // with none, loopback still serves this machine
		for _, address := range addresses {
			if network, ok := address.(*net.IPNet); ok && network.IP.To4() != nil && network.IP.IsGlobalUnicast() {
				host = network.IP.String()
				break
			}
		}
	}
	return net.JoinHostPort(host, strconv.Itoa(port))
}
