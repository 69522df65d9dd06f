package service

import (
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/testkit"
)

func TestEachFailureToStartHasOneClearMessage(t *testing.T) {
	other := run(t, testOptions(t))
	file := filepath.Join(t.TempDir(), "file")
	ct.OK(t, os.WriteFile(file, nil, 0o600))
	nobody := testkit.FreeAddr(t)

	for says, change := range map[string]func(*Options){
		"another farpulse-cloud|--data":        func(o *Options) { o.DataDir = other.options.DataDir },
		"cannot write|--data":                  func(o *Options) { o.DataDir = filepath.Join(file, "data") },
		"already in use|--http":                func(o *Options) { o.HTTP = other.listener.Addr().String() },
		"already in use|--mqtt":                func(o *Options) { o.MQTT = strings.TrimPrefix(other.BrokerURL, "tcp://") },
		"connection refused|--broker":          func(o *Options) { o.Broker.URL = nobody },
		"connection refused|--influx-url":      func(o *Options) { o.Influx = series.InfluxConfig{URL: "http://" + nobody, Bucket: "b"} },
		"404|--influx-url":                     func(o *Options) { o.Influx = series.InfluxConfig{URL: other.Service.URL, Bucket: "b"} },
		"--http|HOST:PORT":                     func(o *Options) { o.HTTP = "8080" },
		"--mqtt|HOST:PORT":                     func(o *Options) { o.MQTT = "127.0.0.1:70000" },
		"--webhook|https://":                   func(o *Options) { o.Webhooks = []string{nobody} },
		"--broker|tcp://HOST:PORT":             func(o *Options) { o.Broker.URL = "http://" + nobody },
		"--public-mqtt|tcp://HOST:PORT":        func(o *Options) { o.PublicMQTT = "127.0.0.1:0" },
		"--influx-url needs --influx-bucket":   func(o *Options) { o.Influx.URL = "http://" + nobody },
		"give --influx-url too":                func(o *Options) { o.Influx.Bucket = "b" },
		"--tls-key go together":                func(o *Options) { o.TLSCert = file },
		"--tls-cert|PEM":                       func(o *Options) { o.TLSCert, o.TLSKey = file, file },
		"--allow-network|192.168":              func(o *Options) { o.AllowedNetworks = []string{"home"} },
		"FARPULSE_WEBHOOK_SECRET|base64":       func(o *Options) { o.WebhookSecret = "secret" },
		"give --broker too":                    func(o *Options) { o.Broker.User = "u" },
		"holds a user or password":             func(o *Options) { o.Broker.URL = "tcp://u:p@" + nobody },
		"--silent-after is 0s|give 1s or more": func(o *Options) { o.SilentAfter = 0 },
	} {
		options, log := testOptions(t), &ct.Log{}
		change(&options)
		s, err := Open(t.Context(), options, log.Logger(), time.Now)
		if err == nil {
			s.Close()
			t.Fatalf("it started, and did not say %q", says)
		}
		ct.Contains(t, err.Error(), strings.Split(says, "|")...)
		ct.Equal(t, "further lines beside "+err.Error(), strings.Count(err.Error()+log.String(), "\n"), 0)
	}
	ct.Equal(t, "the first cloud's health", other.Do("GET /healthz", "").Status, http.StatusOK)
}

// Only the options are checked here: nothing listens or connects.
func TestPlainTextBeyondLoopbackNeedsItsFlag(t *testing.T) {
	for flag, change := range map[string]func(*Options){
		"--public-url":    func(o *Options) { o.HTTP, o.PublicURL = ":8080", "http://care.invalid" },
		"--heartbeat-url": func(o *Options) { o.HeartbeatURL, o.HeartbeatEvery = "http://beat.invalid/", time.Minute },
		"--oidc-issuer":   func(o *Options) { o.OIDCIssuer, o.OIDCClientID = "http://id.invalid/", "farpulse" },
		"--broker":        func(o *Options) { o.Broker.URL = "tcp://broker.invalid:1883" },
		"--public-mqtt":   func(o *Options) { o.PublicMQTT = "care.invalid:1883" },
		"--webhook":       func(o *Options) { o.Webhooks = []string{"http://hook.invalid/"} },
		"--postgres":      func(o *Options) { o.Postgres.URL = "postgres://farpulse@127.0.0.1,db.invalid/farpulse?sslmode=prefer" },
		"--influx-url":    func(o *Options) { o.Influx = series.InfluxConfig{URL: "http://influx.invalid", Bucket: "b"} },
	} {
		options := testOptions(t)
		options.PublicURL, options.PublicMQTT = "https://care.invalid", "tls://care.invalid:8883"
		ct.OK(t, options.check())
		change(&options)
		err := options.check()
		if err == nil {
			t.Fatalf("%s was let through", flag)
		}
		ct.Contains(t, err.Error(), flag, "--allow-plain-text")
		options.AllowPlainText = true
		ct.OK(t, options.check())
	}
}

func TestListenersBeyondLoopbackSpeakTLSUnlessToldOtherwise(t *testing.T) {
	options := testOptions(t)
	usesTLS := func() []bool {
		ct.OK(t, options.check())
		return []bool{options.httpUsesTLS(), options.mqttUsesTLS()}
	}
	ct.Equal(t, "on loopback", usesTLS(), []bool{false, false})
	options.HTTP, options.MQTT, options.PublicMQTT = ":8080", "0.0.0.0:8883", "care.invalid:8883"
	ct.Equal(t, "beyond it", usesTLS(), []bool{true, true})
	ct.Equal(t, "the broker's address", options.PublicMQTT, "tls://care.invalid:8883")
	options.AllowPlainText = true
	ct.Equal(t, "with --allow-plain-text", usesTLS(), []bool{false, false})
}

func TestWildcardBecomesAnAddressThatOthersCanUse(t *testing.T) {
	having := func(ips ...string) func() ([]net.Addr, error) {
		return func() (addresses []net.Addr, _ error) {
			for _, ip := range ips {
				addresses = append(addresses, &net.IPNet{IP: net.ParseIP(ip)})
			}
			return addresses, nil
		}
	}
	networked := having("127.0.0.1", "fe80::1", "192.0.2.7")
	ct.Equal(t, "addresses",
		[]string{reachable("0.0.0.0", 1, networked), reachable("", 1, networked), reachable("::", 1, having("::1")), reachable("::1", 1, networked)},
		[]string{"192.0.2.7:1", "192.0.2.7:1", "127.0.0.1:1", "[::1]:1"})
}

func TestPublicAddressesGoIntoCodesAndLinks(t *testing.T) {
	options := testOptions(t)
	options.PublicURL, options.PublicMQTT = "https://127.0.0.1:1/", "tls://127.0.0.1:2"
	cloud := run(t, options)
	cloud.Client.URL = "http://" + cloud.listener.Addr().String()
	enrolment, _ := cloud.addDevice()
	ct.Equal(t, "the broker", enrolment.Broker, options.PublicMQTT)
	ct.Contains(t, cloud.Do("POST /api/v1/login-links", "").Body, `"https://127.0.0.1:1/#login=`)
	ct.Contains(t, cloud.Do("POST /api/v1/session", `{"token": "t"}`).Header.Get("Set-Cookie"), "secure")
}

func TestSleepAndOutagesRestartTheCountOfSilence(t *testing.T) {
	var awake attention
	for _, step := range []struct {
		what                      string
		now, connected, listening time.Time
	}{
		{"at the start", ct.At(1), ct.At(0), ct.At(1)},
		{"running", ct.At(20), ct.At(0), ct.At(1)},
		{"without the broker", ct.At(30), time.Time{}, time.Time{}},
		{"with it again", ct.At(40), ct.At(35), ct.At(35)},
		{"after sleep", ct.At(4000), ct.At(35), ct.At(4000)},
		{"with the clock set back", ct.At(10), ct.At(35), ct.At(10)},
	} {
		ct.Equal(t, step.what, awake.listeningSince(step.now, step.connected), step.listening)
	}
}
