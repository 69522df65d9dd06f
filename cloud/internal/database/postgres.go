package database

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
)

const (
	// A process opens at most these, and one for its locks, for each of its two schemas.
	maxPostgresReaders, maxPostgresWriters = 6, 3
	connectWithin                          = 10 * time.Second
)

// OpenMainPostgres is [OpenMain] on a PostgreSQL that several processes may share.
func OpenMainPostgres(ctx context.Context, url string) (*DB, error) {
	return OpenPostgres(ctx, url, "main", mainMigrations)
}

// OpenPostgres applies the goose migrations under postgres/migrations/, and keeps their version in the table NAME_version.
// Those of [OpenMainPostgres] must come first: they hold the functions that let one SQL serve both engines.
func OpenPostgres(ctx context.Context, url, name string, migrations fs.FS) (*DB, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil { // its words may hold the password
		return nil, errors.New("the address of PostgreSQL cannot be read, or names a file that cannot; give postgres://USER@HOST:PORT/DATABASE")
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectWithin)
	db := &DB{server: config}
	if err := db.migratePostgres(ctx, name, migrations); err != nil {
		return nil, fmt.Errorf("the PostgreSQL database %q at %s:%d %w", config.Database, config.Host, config.Port, err)
	}
	// A process that hangs loses its locks after these times.
	db.writer = db.pool(maxPostgresWriters, map[string]string{"idle_in_transaction_session_timeout": "10s"})
	db.locks.sessions = db.pool(1, map[string]string{"idle_session_timeout": "30s"})
	db.locks.sessions.SetMaxIdleConns(0)
	db.Reader = db.pool(maxPostgresReaders, map[string]string{"default_transaction_read_only": "on"})
	return db, nil
}

// pool lets the URL override its settings.
func (db *DB) pool(size int, settings map[string]string) *sql.DB {
	config := db.server.Copy()
	config.RuntimeParams = map[string]string{
		"application_name": "farpulse", "default_transaction_isolation": "read committed",
		// A plan that was made while a table was empty would go on reading all of it.
		"enable_seqscan": "off", "jit": "off",
	}
	maps.Copy(config.RuntimeParams, settings)
	maps.Copy(config.RuntimeParams, db.server.RuntimeParams)
	pool := sql.OpenDB(connector{stdlib.GetConnector(*config), func(conn driver.Conn) driver.Conn { return postgresConn{conn.(*stdlib.Conn)} }})
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	return pool
}

// migratePostgres lets one process in at a time. Closing its connection ends the lock.
func (db *DB) migratePostgres(ctx context.Context, name string, migrations fs.FS) error {
	pool := stdlib.OpenDB(*db.server)
	defer func() { _ = pool.Close() }() // all is committed
	turn, err := pool.Conn(ctx)
	if err != nil {
		return fmt.Errorf("cannot be reached: %w; check that it runs, and its address, user and password", err)
	}
	defer func() { _ = turn.Close() }()
	var schema, encoding string
	err = turn.QueryRowContext(ctx, `SELECT coalesce(current_schema(), ''), current_setting('server_encoding')`).Scan(&schema, &encoding)
	if err == nil && encoding != "UTF8" {
		return fmt.Errorf("has the encoding %s, which cannot hold every name; make one with ENCODING 'UTF8'", encoding)
	}
	if err == nil {
		_, err = turn.ExecContext(ctx, `SELECT pg_advisory_lock($1)`, lockKey(schema, "migration"))
	}
	if err != nil {
		return fmt.Errorf("cannot be read: %w", err)
	}
	db.locks.realm = schema + " " + name
	folder, err := fs.Sub(migrations, "postgres/migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectPostgres, pool, folder, goose.WithDisableGlobalRegistry(true), goose.WithTableName(name+"_version"))
	if err != nil {
		return err
	}
	const cure = "check that the user owns the database, and that nothing else uses it"
	return migrate(ctx, provider, cure, cure)
}

// Shared is true on PostgreSQL, where other processes may write too.
func (db *DB) Shared() bool { return db.server != nil }

// Using follows a table's name, and holds SQLite to an index. PostgreSQL has statistics to choose by.
func (db *DB) Using(index string) string {
	if db.Shared() {
		return " "
	}
	return " INDEXED BY " + index + " "
}
