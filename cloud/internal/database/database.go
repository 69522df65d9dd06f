// Package database opens SQLite files and PostgreSQL, brings their schemas up to date, and holds all in which the two differ.
package database

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"

	"github.com/jackc/pgx/v5"
	"github.com/pressly/goose/v3"
)

const (
	maxReaders = 4
	pragmas    = "_pragma=busy_timeout(5000)&_pragma=journal_mode(WAL)&_pragma=foreign_keys(1)&_pragma=synchronous(FULL)" +
		"&_pragma=secure_delete(1)"
	// Each device writes to a page of its own. 16 MB hold those of thousands, so that a page is seldom read again, or copied from the log.
	writerPragmas = "&_txlock=immediate&_pragma=cache_size(-16000)&_pragma=wal_autocheckpoint(4000)"
)

//go:embed migrations/*.sql postgres/migrations/*.sql
var mainMigrations embed.FS

// DB is one SQLite file, with one writer and a few readers, or the same tables in PostgreSQL.
type DB struct {
	Reader *sql.DB
	writer *sql.DB
	// server is nil for SQLite.
	server *pgx.ConnConfig
	locks  locks
}

// OpenMain opens the file that holds devices, credentials, alerts and the outbox.
// They share one so that they can change in one transaction.
func OpenMain(ctx context.Context, dataDir string) (*DB, error) {
	return Open(ctx, filepath.Join(dataDir, "farpulse.db"), mainMigrations)
}

// Open makes or opens a file and applies the goose migrations under migrations/.
func Open(ctx context.Context, path string, migrations fs.FS) (*DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if err := createPrivate(path); err != nil {
		return nil, fmt.Errorf("cannot write the database: %w; let this user write it, or choose another --data", err)
	}
	source := "file:" + (&url.URL{Path: path}).EscapedPath() + "?" + pragmas
	db := &DB{}
	if db.writer, err = openSQLitePool(source + writerPragmas); err != nil {
		return nil, err
	}
	if db.Reader, err = openSQLitePool(source + "&_pragma=query_only(1)"); err != nil {
		return nil, errors.Join(err, db.writer.Close())
	}
	db.writer.SetMaxOpenConns(1)
	db.Reader.SetMaxOpenConns(maxReaders)
	db.Reader.SetMaxIdleConns(maxReaders)
	if err := db.migrateSQLite(ctx, migrations); err != nil {
		return nil, errors.Join(fmt.Errorf("the database %s %w", path, err), db.Close())
	}
	return db, nil
}

// createPrivate sets the mode that SQLite then gives to its side files too. It
// opens no file that exists: closing it would drop this process's locks on it.
func createPrivate(path string) error {
	const private = 0o600
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, private)
	if errors.Is(err, fs.ErrExist) {
		return os.Chmod(path, private)
	}
	if err != nil {
		return err
	}
	return file.Close()
}

func (db *DB) migrateSQLite(ctx context.Context, migrations fs.FS) error {
	folder, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectSQLite3, db.writer, folder, goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	return migrate(ctx, provider, "restore it from a backup, or choose another --data", "check the disk's free space")
}

func migrate(ctx context.Context, provider *goose.Provider, readCure, writeCure string) error {
	stored, known, err := provider.GetVersions(ctx)
	if err != nil {
		return fmt.Errorf("cannot be read: %w; %s", err, readCure)
	}
	if stored > known {
		return fmt.Errorf("has version %d, but this program reads up to %d; upgrade farpulse-cloud", stored, known)
	}
	if _, err := provider.Up(ctx); err != nil {
		return fmt.Errorf("cannot be brought to version %d: %w; %s", known, err, writeCure)
	}
	return nil
}

// Write runs change in one transaction, and commits it unless change fails. No other transaction of any process runs meanwhile.
func (db *DB) Write(ctx context.Context, change func(*sql.Tx) error) error {
	return db.WriteIn(ctx, Turn{}, change)
}

// WriteIn is [DB.Write] for what happens often, and so must not hold up every process.
func (db *DB) WriteIn(ctx context.Context, turn Turn, change func(*sql.Tx) error) error {
	if db.Shared() {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, answerWithin)
		defer cancel()
	}
	tx, err := db.writer.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // does nothing after a commit
	if come, err := db.await(ctx, tx, turn); !come {
		return err
	}
	if err := change(tx); err != nil {
		return err
	}
	return tx.Commit()
}

// Exec runs one statement in a transaction of its own.
func (db *DB) Exec(ctx context.Context, statement string, args ...any) error {
	_, err := db.writer.ExecContext(ctx, statement, args...)
	return err
}

// Scrub empties the write-ahead log, which still holds what has been deleted. PostgreSQL has no such step.
func (db *DB) Scrub(ctx context.Context) error {
	if db.Shared() {
		return nil
	}
	var busy, pages, moved int
	if err := db.writer.QueryRowContext(ctx, `PRAGMA wal_checkpoint(TRUNCATE)`).Scan(&busy, &pages, &moved); err != nil || busy == 0 {
		return err
	}
	return errors.New("a long query keeps the write-ahead log in use")
}

// Close waits for running statements and closes the file.
func (db *DB) Close() error {
	return errors.Join(db.locks.close(), db.Reader.Close(), db.writer.Close())
}
