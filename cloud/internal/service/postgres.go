package service

import (
	"context"
	"errors"
	"net/url"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/farpulse/farpulse/cloud/internal/database"
)

// Postgres is --postgres, with the password from the environment.
type Postgres struct{ URL, Password string }

// Check refuses a URL that holds a password, or that could end in plain text beyond this machine.
func (p Postgres) Check(allowPlainText bool) error {
	if p.URL == "" {
		return nil
	}
	parsed, err := url.Parse(p.URL)
	if err != nil || (parsed.Scheme != "postgres" && parsed.Scheme != "postgresql") {
		return errors.New("--postgres is not a database's address; give postgres://USER@HOST:PORT/DATABASE")
	}
	if _, given := parsed.User.Password(); given || parsed.Query().Has("password") {
		return errors.New("--postgres holds a password; use FARPULSE_POSTGRES_PASSWORD instead")
	}
	config, err := pgconn.ParseConfig(p.URL)
	if err != nil {
		return errors.New("--postgres has a setting that cannot be used, or names a file that cannot be read")
	}
	rules := Options{AllowPlainText: allowPlainText}
	for _, way := range append(config.Fallbacks, &pgconn.FallbackConfig{Host: config.Host, TLSConfig: config.TLSConfig}) {
		if isSocket := strings.HasPrefix(way.Host, "/"); way.TLSConfig == nil && !isSocket && !rules.allowsPlainText(way.Host) {
			return rules.checkPlainText("--postgres", way.Host, "end it with ?sslmode=verify-full")
		}
	}
	return nil
}

// Address is the URL with its password.
func (p Postgres) Address() string {
	parsed, err := url.Parse(p.URL)
	if err != nil || p.Password == "" {
		return p.URL
	}
	parsed.User = url.UserPassword(parsed.User.Username(), p.Password)
	return parsed.String()
}

func openMain(ctx context.Context, dataDir string, postgres Postgres) (*database.DB, error) {
	if postgres.URL != "" {
		return database.OpenMainPostgres(ctx, postgres.Address())
	}
	return database.OpenMain(ctx, dataDir)
}
