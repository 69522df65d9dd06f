// Package move takes a single-site install into PostgreSQL and InfluxDB.
package move

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/history"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

// Move copies a data directory that nothing serves, and leaves it as it is.
type Move struct {
	DataDir, PostgresURL string
	Influx               series.InfluxConfig
	Now                  func() time.Time
	// OnShare is told of the progress in InfluxDB.
	OnShare func(series.Share)
}

// Run gives the rows that it counted in each table and measurement, or [database.ErrCopied]. PostgreSQL gets
// all at the very end or nothing, and InfluxDB takes a repeat as nothing new, so it can be run again after any failure.
func (m Move) Run(ctx context.Context) (rows map[string]int64, err error) {
	from, err := openSource(ctx, m.DataDir)
	defer from.close()
	if err != nil {
		return nil, err
	}
	target, err := m.beginCopy(ctx, from.fingerprint)
	if err != nil {
		return nil, err
	}
	defer target.close()
	for _, file := range from.files {
		if err := target.From(ctx, file); err != nil {
			return nil, err
		}
	}
	if from.archive != nil {
		err = from.archive.CopyToInflux(ctx, m.Influx, m.Now(), func(share series.Share) {
			target.Rows[share.Measurement] += share.Rows
			m.OnShare(share)
		})
	}
	if err != nil {
		return nil, err
	}
	return target.Rows, target.Commit(ctx)
}

type target struct {
	*database.Copy
	close func()
}

func (m Move) beginCopy(ctx context.Context, fingerprint []byte) (target, error) {
	db, err := database.OpenMainPostgres(ctx, m.PostgresURL)
	if err != nil {
		return target{}, err
	}
	rollUps, err := history.OpenPostgresTables(ctx, m.PostgresURL)
	if err == nil {
		err = rollUps.Close()
	}
	var begun *database.Copy
	if err == nil {
		begun, err = db.BeginCopy(ctx, fingerprint)
	}
	if err != nil {
		return target{}, errors.Join(err, db.Close())
	}
	return target{begun, func() { _, _ = begun.Close(ctx), db.Close() }}, nil // the commit has reported what matters
}

// source is a data directory that is open for reading.
type source struct {
	files       []*database.DB
	archive     *series.Archive
	fingerprint []byte
	opened      []io.Closer
}

func (s *source) close() {
	for _, open := range s.opened {
		_ = open.Close() // nothing was written
	}
}

func openSource(ctx context.Context, dir string) (s *source, err error) {
	s = &source{}
	if s.fingerprint, err = s.lock(dir); err != nil {
		return s, err
	}
	for _, open := range []func(context.Context, string) (*database.DB, error){database.OpenMainSource, history.OpenSource} {
		switch file, err := open(ctx, dir); {
		case err == nil:
			s.files, s.opened = append(s.files, file), append(s.opened, file)
		case !errors.Is(err, fs.ErrNotExist): // missing roll-ups are made anew
			return s, err
		}
	}
	if s.archive, err = series.OpenArchive(ctx, dir); s.archive != nil {
		s.opened = append(s.opened, s.archive)
	}
	return s, err
}

// lock keeps serve out, and gives a fingerprint that any later start of it changes.
func (s *source) lock(dir string) (fingerprint []byte, err error) {
	lock := flock.New(filepath.Join(dir, "serve.lock"), flock.SetFlag(os.O_RDONLY))
	s.opened = append(s.opened, lock)
	if locked, err := lock.TryLock(); err == nil && !locked {
		return nil, fmt.Errorf("a farpulse-cloud is serving %s; stop it first", dir)
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	sum := sha256.New()
	if err := addFile(sum, filepath.Join(dir, "farpulse.db")); err != nil {
		return nil, fmt.Errorf("cannot read the install: %w; give the --data of its serve", err)
	}
	if err := addFile(sum, filepath.Join(dir, "farpulse.db-wal")); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	return sum.Sum(nil), nil
}

func addFile(sum io.Writer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(sum, file)
	return errors.Join(err, file.Close())
}
