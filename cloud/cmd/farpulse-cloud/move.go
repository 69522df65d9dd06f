package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/move"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

type moveCmd struct {
	Data           string `required:"" placeholder:"DIR" help:"Data directory of the install, which must be stopped. It is left as it is."`
	Postgres       string `required:"" placeholder:"URL" help:"An empty PostgreSQL database. FARPULSE_POSTGRES_PASSWORD holds its password."`
	InfluxURL      string `required:"" placeholder:"URL" help:"The InfluxDB for readings, phase and the models' values. FARPULSE_INFLUX_TOKEN holds its token."`
	InfluxBucket   string `required:"" placeholder:"NAME" help:"Its bucket; on 1.8, DATABASE or DATABASE/POLICY."`
	InfluxOrg      string `placeholder:"NAME" help:"Its organisation, on InfluxDB 2."`
	AllowPlainText bool   `help:"Allow unencrypted connections beyond this machine."`
}

func (c *moveCmd) Run(ctx context.Context) error { return c.move(ctx, os.Getenv, os.Stdout) }

func (c *moveCmd) move(ctx context.Context, getenv func(string) string, out io.Writer) error {
	postgres := postgresOf(c.Postgres, getenv)
	if err := errors.Join(postgres.Check(c.AllowPlainText), c.checkAddresses()); err != nil {
		return err
	}
	var points int64
	progress := rate.Sometimes{Interval: 10 * time.Second}
	rows, err := move.Move{
		DataDir: c.Data, PostgresURL: postgres.Address(), Now: time.Now,
		Influx: series.InfluxConfig{URL: c.InfluxURL, Bucket: c.InfluxBucket, Org: c.InfluxOrg, Token: strings.TrimSpace(getenv("FARPULSE_INFLUX_TOKEN"))},
		OnShare: func(share series.Share) {
			points += share.Rows
			progress.Do(func() { fmt.Fprintf(out, "%d points are in InfluxDB so far\n", points) })
		},
	}.Run(ctx)
	if errors.Is(err, database.ErrCopied) {
		_, err = fmt.Fprintf(out, "%s has been moved already, and has not changed since.\n", c.Data)
		return err
	} else if err != nil {
		return fmt.Errorf("%w\nNothing is lost, and the command can be run again", err)
	}
	for _, name := range slices.Sorted(maps.Keys(rows)) {
		fmt.Fprintf(out, "%-24s %12d\n", name, rows[name])
	}
	_, err = fmt.Fprintln(out, "All of these were counted on both sides. Now start serve with the same --postgres and --influx-url.")
	return err
}

func (c *moveCmd) checkAddresses() error {
	influx, err := url.Parse(c.InfluxURL)
	switch {
	case c.Postgres == "":
		return errors.New("--postgres is empty; give postgres://USER@HOST:PORT/DATABASE")
	case err != nil || influx.Hostname() == "" || influx.User != nil || (influx.Scheme != "http" && influx.Scheme != "https"):
		return errors.New("--influx-url is not a web address without a password; give one that starts with https:// or http://")
	case influx.Scheme == "http" && !c.AllowPlainText && influx.Hostname() != "localhost" && !net.ParseIP(influx.Hostname()).IsLoopback():
		return errors.New("--influx-url would carry health data unencrypted beyond this machine; use https://, or add --allow-plain-text on a network that you trust")
	default:
		return nil
	}
}
