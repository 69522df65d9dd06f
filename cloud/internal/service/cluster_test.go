package service

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

// Only the options are checked in this file: nothing listens or connects.
const localPostgres = "postgres://farpulse@127.0.0.1:1/farpulse"

func TestAWorkersFlagsAreChecked(t *testing.T) {
	for says, change := range map[string]func(*Options){
		"<nil>":                          func(o *Options) { o.Postgres.URL = "postgres://farpulse@db.invalid/farpulse?sslmode=verify-full" },
		"needs --postgres":               func(o *Options) { o.Postgres.URL = "" },
		"and --influx-url":               func(o *Options) { o.Influx = series.InfluxConfig{} },
		"needs --public-mqtt":            func(o *Options) { o.PublicMQTT = "" },
		"--nats and --broker":            func(o *Options) { o.Broker.URL = "127.0.0.1:1" },
		"--nats|HOST:PORT":               func(o *Options) { o.NATS = []string{"nats://127.0.0.1:1"} },
		"--postgres|postgres://USER":     func(o *Options) { o.Postgres.URL = "host=127.0.0.1 password=secret" },
		"FARPULSE_POSTGRES_PASSWORD":     func(o *Options) { o.Postgres.URL = "postgres://farpulse:secret@127.0.0.1:1/farpulse" },
		"--postgres holds a password":    func(o *Options) { o.Postgres.URL += "?password=secret" },
		"--postgres has a setting":       func(o *Options) { o.Postgres.URL += "?sslmode=perhaps" },
		"--postgres|sslmode=verify-full": func(o *Options) { o.Postgres.URL += "?host=db.invalid" },
	} {
		options := testOptions(t)
		options.NATS, options.PublicMQTT = []string{"127.0.0.1:1"}, "tls://127.0.0.1:1"
		options.Postgres.URL, options.Influx = localPostgres, series.InfluxConfig{URL: "http://127.0.0.1:1", Bucket: "b"}
		change(&options)
		message := fmt.Sprint(options.check())
		ct.Contains(t, message, strings.Split(says, "|")...)
		ct.Equal(t, "the password is in "+message, strings.Contains(message, "secret"), false)
	}
}

func TestABrokersFlagsAreChecked(t *testing.T) {
	for says, change := range map[string]func(*BrokerOptions){
		"<nil>":                  func(*BrokerOptions) {},
		"--name":                 func(o *BrokerOptions) { o.Name = "a.b" },
		"--peer names 2 brokers": func(o *BrokerOptions) { o.Peers[2] = o.Peers[0] },
		"--peer|HOST:PORT":       func(o *BrokerOptions) { o.Peers[2] = "0.0.0.0:3" },
		"--partitions is 0":      func(o *BrokerOptions) { o.Partitions = 0 },
		"--route|HOST:PORT":      func(o *BrokerOptions) { o.Route = "6222" },
		"--postgres|unencrypted": func(o *BrokerOptions) { o.Postgres.URL = "postgres://db.invalid/farpulse" },
	} {
		options := BrokerOptions{
			Name: "a", DataDir: "d", MQTT: "127.0.0.1:1", NATS: "127.0.0.1:1", Route: "127.0.0.1:1", Postgres: Postgres{URL: localPostgres},
			Peers: []string{"127.0.0.1:1", "127.0.0.1:2", "127.0.0.1:3"}, Partitions: 1, SilentAfter: time.Minute,
		}
		change(&options)
		ct.Contains(t, fmt.Sprint(options.check()), strings.Split(says, "|")...)
	}
}

func TestAnyPasswordReachesPostgres(t *testing.T) {
	const password = "a:b@c/d?e#f %20"
	config := ct.Must(pgconn.ParseConfig(Postgres{localPostgres, password}.Address()))
	ct.Equal(t, "the login", []string{config.User, config.Password, config.Database}, []string{"farpulse", password, "farpulse"})
}
