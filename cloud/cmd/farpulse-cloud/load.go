package main

import (
	"context"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/load"
)

type loadCmd struct {
	URL         string        `required:"" placeholder:"URL" help:"The running cloud. FARPULSE_TOKEN holds an operator's token. The devices stay in it, revoked, so use a cloud that is for trials."`
	Certificate string        `placeholder:"FILE" help:"Trust this certificate, such as the cloud's certificate.pem."`
	Listen      string        `default:"127.0.0.1:0" help:"HOST:PORT at which the cloud can post alerts to this program. serve needs it in --allow-network."`
	Devices     int           `default:"2000" help:"How many devices send a reading a second."`
	WithModel   int           `default:"300" help:"How many of them send phase too, for the cloud's model."`
	PhaseHz     int           `default:"20" help:"Their samples a second."`
	Alerts      int           `default:"400" help:"How many alerts to provoke."`
	Duration    time.Duration `default:"10m" help:"How long to send, before all devices reconnect at once."`
	JSON        bool          `help:"Print the report as JSON."`
}

func (c *loadCmd) Run(ctx context.Context) error {
	roots, err := c.roots()
	if err != nil {
		return err
	}
	report, err := load.Run(ctx, load.Options{
		URL: c.URL, Token: strings.TrimSpace(os.Getenv("FARPULSE_TOKEN")), Roots: roots, Listen: c.Listen,
		Devices: c.Devices, WithModel: c.WithModel, PhaseHz: c.PhaseHz, Alerts: c.Alerts, Duration: c.Duration, Progress: os.Stderr,
	})
	switch {
	case report == nil:
		return err
	case c.JSON:
		return errors.Join(err, json.NewEncoder(os.Stdout).Encode(report))
	default:
		_, printErr := fmt.Print(report)
		return errors.Join(err, printErr)
	}
}

// roots is nil for the system's.
func (c *loadCmd) roots() (*x509.CertPool, error) {
	if c.Certificate == "" {
		return nil, nil
	}
	text, err := os.ReadFile(c.Certificate)
	roots := x509.NewCertPool()
	if err == nil && !roots.AppendCertsFromPEM(text) {
		err = fmt.Errorf("%s holds no certificate in PEM; give the certificate.pem of the cloud's data directory", c.Certificate)
	}
	return roots, err
}
