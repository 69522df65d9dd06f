package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/service"
	"github.com/farpulse/farpulse/internal/watchdog"
)

type brokerCmd struct {
	Name     string   `required:"" help:"This broker's name in the cluster. Keep it for good."`
	Data     string   `required:"" placeholder:"DIR" help:"Directory of this broker's own; made if it is missing. It holds no readings."`
	Postgres string   `required:"" placeholder:"URL" help:"The workers' PostgreSQL: postgres://USER@HOST/DATABASE. FARPULSE_POSTGRES_PASSWORD holds its password."`
	Peer     []string `required:"" placeholder:"HOST:PORT" help:"Where each broker's --route is reached, this one's included. At least three."`

	MQTT  string `default:"127.0.0.1:1883" help:"HOST:PORT for devices."`
	NATS  string `default:"127.0.0.1:4222" help:"HOST:PORT for workers."`
	Route string `default:"127.0.0.1:6222" help:"HOST:PORT for the other brokers."`
	HTTP  string `placeholder:"HOST:PORT" help:"Serve /healthz here, in plain HTTP, for a load balancer."`

	Partitions     int           `default:"16" help:"Into how many parts devices are divided, and so the most workers that can share them. The same on every broker."`
	SilentAfter    time.Duration `default:"3m" help:"As the workers have it, for the rules that devices are told."`
	TLS            bool          `help:"Speak TLS to devices on loopback too. Beyond it, that is the default."`
	AllowPlainText bool          `help:"Allow unencrypted connections beyond this machine, from devices and to PostgreSQL."`
}

func (c *brokerCmd) Run(ctx context.Context) error {
	log := slog.New(slog.NewTextHandler(os.Stderr, nil))
	broker, err := service.OpenBroker(ctx, service.BrokerOptions{
		Name: c.Name, DataDir: c.Data, Postgres: postgresOf(c.Postgres, os.Getenv), Peers: c.Peer,
		MQTT: c.MQTT, NATS: c.NATS, Route: c.Route, HTTP: c.HTTP,
		Partitions: c.Partitions, SilentAfter: c.SilentAfter, TLS: c.TLS, AllowPlainText: c.AllowPlainText,
	}, log, time.Now)
	if err != nil && ctx.Err() != nil {
		return nil // interrupted while starting
	}
	if err != nil {
		return err
	}
	defer broker.Close()
	fmt.Printf("The broker %s is in the cluster, and takes devices at %s and workers at %s\n", c.Name, c.MQTT, c.NATS)
	defer watchdog.Start(broker.Probes, log)()
	broker.Run(ctx)
	return nil
}
