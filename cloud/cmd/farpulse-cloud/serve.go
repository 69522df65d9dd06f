package main

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/broker"
	"github.com/farpulse/farpulse/cloud/internal/retention"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/cloud/internal/service"
	"github.com/farpulse/farpulse/internal/watchdog"
)

const shortTokenBytes = 16

type serveCmd struct {
	Data string `required:"" placeholder:"DIR" help:"Directory for the databases; made if it is missing."`
	HTTP string `default:"127.0.0.1:8080" help:"HOST:PORT of the web app and the API."`
	MQTT string `default:"127.0.0.1:1883" help:"HOST:PORT of the embedded MQTT broker."`

	Webhook        []string      `sep:"none" placeholder:"URL" group:"Alerts" help:"Post each change of an alert to this URL. May be repeated. FARPULSE_WEBHOOK_SECRET signs the posts."`
	SilentAfter    time.Duration `default:"3m" group:"Alerts" help:"Alert when a device has sent nothing for this long, unless its rules say otherwise."`
	AllowNetwork   []string      `placeholder:"CIDR" group:"Alerts" help:"Let the organisations' channels reach this private network. May be repeated."`
	HeartbeatURL   string        `placeholder:"URL" group:"Alerts" help:"Visit this URL while all is well, so that an outside service notices when Farpulse is down."`
	HeartbeatEvery time.Duration `default:"1m" group:"Alerts" help:"How often to visit it."`

	NewToken       bool     `group:"Access" help:"Print a new API token and exit. It replaces the last one made this way. FARPULSE_ADMIN_TOKEN sets another."`
	PublicURL      string   `placeholder:"URL" group:"Access" help:"Where browsers reach the web app, for the links in messages."`
	PublicMQTT     string   `placeholder:"URL" group:"Access" help:"Where devices reach the broker, for enrolment codes: tcp://HOST:PORT or tls://HOST:PORT."`
	AllowPlainText bool     `group:"Access" help:"Allow unencrypted connections beyond this machine."`
	TLS            bool     `group:"Access" help:"Speak TLS on loopback too. Beyond it, that is the default."`
	TLSCert        string   `placeholder:"FILE" group:"Access" help:"The web app's certificate, in PEM, in place of the self-made one."`
	TLSKey         string   `placeholder:"FILE" group:"Access" help:"Its key."`
	TrustedProxy   []string `placeholder:"CIDR" group:"Access" help:"Believe X-Forwarded-For from these addresses. May be repeated."`
	OIDCIssuer     string   `placeholder:"URL" group:"Access" help:"Let users sign in through this OpenID Connect provider."`
	OIDCClientID   string   `placeholder:"ID" group:"Access" help:"Farpulse's client id there. FARPULSE_OIDC_SECRET holds its secret."`

	KeepPhase      int  `default:"7" placeholder:"DAYS" group:"Retention" help:"Keep chest motion for this many days (${default}). 0 is for ever."`
	KeepReadings   int  `default:"90" placeholder:"DAYS" group:"Retention" help:"Keep each second's reading, and the models' values, for this many (${default})."`
	KeepHistory    int  `default:"731" placeholder:"DAYS" group:"Retention" help:"Keep the minutes and hours behind charts, nights and trips for this many (${default})."`
	KeepAlerts     int  `default:"2192" placeholder:"DAYS" group:"Retention" help:"Keep resolved alerts for this many (${default})."`
	ExpireUpgraded bool `group:"Retention" help:"Apply these also to data that a release without retention has stored."`

	modelFlags   `embed:""`
	ModelWorkers int `placeholder:"N" group:"Models" help:"Run this many models at once. The default is one for each core."`

	Broker     string `placeholder:"URL" group:"Outside services" help:"Use this MQTT broker instead of the embedded one: tcp://HOST:PORT or tls://HOST:PORT."`
	BrokerUser string `placeholder:"USER" group:"Outside services" help:"The cloud's user on that broker. FARPULSE_BROKER_PASSWORD holds its password."`

	InfluxURL    string `placeholder:"URL" group:"Outside services" help:"Keep readings and phase in this InfluxDB. FARPULSE_INFLUX_TOKEN holds its token."`
	InfluxBucket string `placeholder:"NAME" group:"Outside services" help:"Its bucket; on 1.8, DATABASE or DATABASE/POLICY."`
	InfluxOrg    string `placeholder:"NAME" group:"Outside services" help:"Its organisation, on InfluxDB 2."`

	Postgres string   `placeholder:"URL" group:"Outside services" help:"Keep all but the time series in this PostgreSQL: postgres://USER@HOST/DATABASE. FARPULSE_POSTGRES_PASSWORD holds its password."`
	NATS     []string `placeholder:"HOST:PORT" group:"Outside services" help:"Be a worker of the cluster of these 'farpulse-cloud broker's, each by its --nats."`
}

func (c *serveCmd) Run(ctx context.Context) error {
	return c.serve(ctx, os.Getenv, os.Stdout, slog.New(slog.NewTextHandler(os.Stderr, nil)))
}

func (c *serveCmd) serve(ctx context.Context, getenv func(string) string, out io.Writer, log *slog.Logger) error {
	options := c.options(getenv)
	if c.NewToken {
		token, err := service.NewToken(ctx, options, time.Now)
		if err == nil {
			_, err = fmt.Fprintln(out, token)
		}
		return err
	}
	cloud, err := service.Open(ctx, options, log, time.Now)
	if err != nil && ctx.Err() != nil {
		return nil // interrupted while starting
	}
	if err != nil {
		return err
	}
	defer cloud.Close()

	fmt.Fprintf(out, "Farpulse is serving %s, and devices connect to %s\n", cloud.URL, cloud.BrokerURL)
	if cloud.Certificate != nil {
		fmt.Fprintf(out, "Its self-made certificate is %s, with the SHA-256 fingerprint %X\n",
			filepath.Join(c.Data, service.CertificateFile), sha256.Sum256(cloud.Certificate.Leaf.Raw))
	}
	if options.AdminToken == "" {
		link, err := cloud.SetUpLink()
		if err != nil {
			return err
		}
		if link.URL != "" {
			fmt.Fprintf(out, "Log in, once and within the hour: %s\n", link.URL)
		}
		fmt.Fprintln(out, "For an API token, run this command again with --new-token.")
	} else if len(options.AdminToken) < shortTokenBytes {
		log.Warn("FARPULSE_ADMIN_TOKEN is short enough to guess; use 16 or more random characters")
	}
	defer watchdog.Start(cloud.Ticks, log)()
	return cloud.Run()
}

// options takes secrets from the environment, since anyone can read a command line.
func (c *serveCmd) options(getenv func(string) string) service.Options {
	return service.Options{
		Version: version, DataDir: c.Data, HTTP: c.HTTP, MQTT: c.MQTT, PublicURL: c.PublicURL, PublicMQTT: c.PublicMQTT,
		AllowPlainText: c.AllowPlainText, Webhooks: c.Webhook, SilentAfter: c.SilentAfter,
		TLS: c.TLS, TLSCert: c.TLSCert, TLSKey: c.TLSKey, TrustedProxies: c.TrustedProxy, AllowedNetworks: c.AllowNetwork,
		HeartbeatURL: c.HeartbeatURL, HeartbeatEvery: c.HeartbeatEvery, WebhookSecret: strings.TrimSpace(getenv("FARPULSE_WEBHOOK_SECRET")),
		OIDCIssuer: c.OIDCIssuer, OIDCClientID: c.OIDCClientID, OIDCSecret: strings.TrimSpace(getenv("FARPULSE_OIDC_SECRET")),
		Keep:   retention.Days{Phase: c.KeepPhase, Readings: c.KeepReadings, History: c.KeepHistory, Alerts: c.KeepAlerts, Upgraded: c.ExpireUpgraded},
		Models: c.catalogue(), ModelWorkers: c.ModelWorkers,
		AdminToken: strings.TrimSpace(getenv("FARPULSE_ADMIN_TOKEN")),
		Broker:     broker.Login{URL: c.Broker, User: c.BrokerUser, Password: getenv("FARPULSE_BROKER_PASSWORD")},
		Postgres:   postgresOf(c.Postgres, getenv), NATS: c.NATS,
		Influx: series.InfluxConfig{
			URL: c.InfluxURL, Bucket: c.InfluxBucket, Org: c.InfluxOrg, Token: strings.TrimSpace(getenv("FARPULSE_INFLUX_TOKEN")),
		},
	}
}

func postgresOf(url string, getenv func(string) string) service.Postgres {
	return service.Postgres{URL: url, Password: getenv("FARPULSE_POSTGRES_PASSWORD")}
}
