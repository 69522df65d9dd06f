package database

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// copyKey names the key that holds the fingerprint of what was copied.
const copyKey = "moved from"

// Copy fills an empty PostgreSQL from SQLite files in one transaction, so that a kill leaves it empty.
type Copy struct {
	into        *DB
	conn        *pgx.Conn
	tx          pgx.Tx
	fingerprint []byte
	// Rows counts those of each table that has been copied.
	Rows map[string]int64
}

// ErrCopied means that the database was filled from the same fingerprint before.
var ErrCopied = errors.New("it has been copied already")

// BeginCopy refuses a main database that is not empty, and keeps every other process from writing to it until [Copy.Close].
func (db *DB) BeginCopy(ctx context.Context, fingerprint []byte) (_ *Copy, err error) {
	c := &Copy{into: db, fingerprint: fingerprint, Rows: map[string]int64{}}
	if c.conn, err = pgx.ConnectConfig(ctx, db.server); err != nil {
		return nil, err
	}
	if c.tx, err = c.conn.Begin(ctx); err == nil {
		err = c.takeEmpty(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, c.Close(ctx))
	}
	return c, nil
}

func (c *Copy) takeEmpty(ctx context.Context) error {
	// The time series may take hours meanwhile.
	if _, err := c.tx.Exec(ctx, `SET LOCAL idle_in_transaction_session_timeout = 0; SET LOCAL statement_timeout = 0`); err != nil {
		return err
	}
	var earlier []byte
	if err := c.tx.QueryRow(ctx, `SELECT (SELECT secret FROM keys WHERE name = $1)`, copyKey).Scan(&earlier); err != nil {
		return err
	}
	if bytes.Equal(earlier, c.fingerprint) {
		return ErrCopied
	}
	tables, err := c.into.Tables(ctx)
	if err != nil {
		return err
	}
	for _, table := range slices.Sorted(maps.Keys(tables)) {
		rows := quoted(table)
		if _, err := c.tx.Exec(ctx, `LOCK `+rows+` IN EXCLUSIVE MODE`); err != nil {
			return err
		}
		if table == "organisations" {
			rows += ` WHERE id != 'default'`
		}
		var inUse bool
		if err := c.tx.QueryRow(ctx, `SELECT EXISTS (SELECT 1 FROM `+rows+`)`).Scan(&inUse); err != nil {
			return err
		}
		if inUse {
			return fmt.Errorf("PostgreSQL is in use already (its table %s has rows); give a new database, and start nothing on it before the move", table)
		}
	}
	_, err = c.tx.Exec(ctx, `DELETE FROM organisations`)
	return err
}

func quoted(name string) string { return pgx.Identifier{name}.Sanitize() }

// From copies every table of a file, whichever there are, each after those that it refers to.
func (c *Copy) From(ctx context.Context, source *DB) error {
	tables, err := source.Tables(ctx)
	for _, table := range slices.Sorted(maps.Keys(tables)) {
		if err == nil {
			err = c.withParents(ctx, source, table, tables)
		}
	}
	return err
}

func (c *Copy) withParents(ctx context.Context, source *DB, table string, tables map[string][]Column) error {
	if _, begun := c.Rows[table]; begun {
		return nil
	}
	c.Rows[table] = 0
	parents, err := All(ctx, source.Reader, OneColumn[string], `SELECT "table" FROM pragma_foreign_key_list(?)`, table)
	for _, parent := range parents {
		if err == nil {
			err = c.withParents(ctx, source, parent, tables)
		}
	}
	if err != nil {
		return err
	}
	if err := c.table(ctx, source, table, tables[table]); err != nil {
		return fmt.Errorf("cannot copy the table %s: %w", table, err)
	}
	return nil
}

// target is what matters of a column in PostgreSQL.
type target struct {
	name              string
	isBool, isCounter bool
}

func (c *Copy) table(ctx context.Context, source *DB, table string, columns []Column) error {
	targets, err := All(ctx, c.into.Reader, func(t *target) []any { return []any{&t.name, &t.isBool, &t.isCounter} },
		`SELECT column_name, data_type = 'boolean', is_identity = 'YES' FROM information_schema.columns WHERE table_schema = current_schema() AND table_name = ?`, table)
	if err != nil {
		return err
	}
	for _, column := range columns {
		if !slices.ContainsFunc(targets, func(t target) bool { return t.name == column.Name }) {
			return fmt.Errorf("PostgreSQL has no place for its column %s", column.Name)
		}
	}
	if err := c.rows(ctx, source, table, targets); err != nil {
		return err
	}
	var there, here int64
	err = errors.Join(source.Reader.QueryRowContext(ctx, `SELECT count(*) FROM `+quoted(table)).Scan(&there), c.tx.QueryRow(ctx, `SELECT count(*) FROM `+quoted(table)).Scan(&here))
	if c.Rows[table] = here; err == nil && here != there {
		err = fmt.Errorf("it has %d rows, but %d arrived", there, here)
	}
	for _, t := range targets {
		if err == nil && t.isCounter {
			err = c.countOn(ctx, source, table, t.name)
		}
	}
	if err == nil {
		_, err = c.tx.Exec(ctx, `ANALYZE `+quoted(table))
	}
	return err
}

func (c *Copy) rows(ctx context.Context, source *DB, table string, targets []target) error {
	names, values, cells := make([]string, len(targets)), make([]any, len(targets)), make([]any, len(targets))
	for i, t := range targets {
		names[i], cells[i] = t.name, &values[i]
	}
	rows, err := source.Reader.QueryContext(ctx, "SELECT `"+strings.Join(names, "`, `")+"` FROM "+quoted(table))
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }() // rows.Err reports what matters
	_, err = c.tx.CopyFrom(ctx, pgx.Identifier{table}, names, pgx.CopyFromFunc(func() ([]any, error) {
		if !rows.Next() {
			return nil, rows.Err()
		}
		err := rows.Scan(cells...)
		for i, value := range values {
			if number, ok := value.(int64); ok && targets[i].isBool {
				values[i] = number != 0
			} else if text, ok := value.(string); ok {
				values[i] = storable(text)
			}
		}
		return values, err
	}))
	return err
}

// countOn goes on after any number that SQLite gave out, even to a row that is gone: a link in a message names its delivery so.
func (c *Copy) countOn(ctx context.Context, source *DB, table, column string) error {
	var given int64
	err := source.Reader.QueryRowContext(ctx, `SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = ?`, table).Scan(&given)
	if err == nil {
		_, err = c.tx.Exec(ctx, `SELECT setval(pg_get_serial_sequence($1, $2), greatest(max(`+quoted(column)+`), $3, 1)) FROM `+quoted(table), quoted(table), column, given)
	}
	return err
}

// Commit makes all of the copy appear.
func (c *Copy) Commit(ctx context.Context) error {
	if _, err := c.tx.Exec(ctx, `INSERT INTO keys (name, secret) VALUES ($1, $2)`, copyKey, c.fingerprint); err != nil {
		return err
	}
	return c.tx.Commit(ctx)
}

// Close drops what is not committed.
func (c *Copy) Close(ctx context.Context) error { return c.conn.Close(ctx) }
