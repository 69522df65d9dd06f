package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// The names of the two API tokens.
const (
	environmentToken = "environment"
	operatorToken    = "operator"
)

func unwritable(dir string, err error) error {
	return fmt.Errorf("cannot write the data directory %s: %w; let this user write it, or choose another --data", dir, err)
}

func makeDataDir(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return unwritable(dir, err)
	}
	return nil
}

// lockDataDir takes a lock that ends with the process, however it ends.
func lockDataDir(dir string) (*flock.Flock, error) {
	if err := makeDataDir(dir); err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(dir, "serve.lock"))
	locked, err := lock.TryLock()
	if err != nil {
		return nil, unwritable(dir, err)
	}
	if !locked {
		return nil, fmt.Errorf("another farpulse-cloud is serving %s; stop it, or choose another --data", dir)
	}
	return lock, nil
}

// NewToken replaces the operator's API token and gives the new one. A running service takes it at once.
func NewToken(ctx context.Context, options Options, now func() time.Time) (string, error) {
	if err := cmp.Or(options.Postgres.Check(options.AllowPlainText), makeDataDir(options.DataDir)); err != nil {
		return "", err
	}
	db, err := openMain(ctx, options.DataDir, options.Postgres)
	if err != nil {
		return "", err
	}
	token := account.NewTokenSecret()
	return token, errors.Join(account.New(db, now).SetToken(ctx, registry.DefaultOrg, operatorToken, token), db.Close())
}
