package database

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"

	"modernc.org/sqlite"
)

const maxPrepared = 256

// sqliteConn prepares each statement once, since that takes longer than running most of them.
type sqliteConn struct {
	baseConn
	// idle holds the prepared statements that are not running.
	idle map[string]statement
}

type statement interface {
	driver.Stmt
	driver.StmtExecContext
	driver.StmtQueryContext
}

func openSQLitePool(source string) (*sql.DB, error) {
	base, err := sqlite.NewConnector(source)
	if err != nil {
		return nil, err
	}
	return sql.OpenDB(connector{base, func(conn driver.Conn) driver.Conn {
		return &sqliteConn{baseConn: conn.(baseConn), idle: map[string]statement{}}
	}}), nil
}

func (c *sqliteConn) take(ctx context.Context, query string) (statement, error) {
	if prepared, ok := c.idle[query]; ok {
		delete(c.idle, query)
		return prepared, nil
	}
	prepared, err := c.PrepareContext(ctx, query)
	if err != nil {
		return nil, err
	}
	return prepared.(statement), nil
}

func (c *sqliteConn) giveBack(query string, prepared statement) {
	if _, twice := c.idle[query]; twice || c.idle == nil || len(c.idle) >= maxPrepared {
		_ = prepared.Close() // running it has reported what matters
		return
	}
	c.idle[query] = prepared
}

func (*sqliteConn) CheckNamedValue(arg *driver.NamedValue) error { return admitManyRows(arg) }

// ExecContext keeps no statement without arguments: those are migrations and pragmas.
func (c *sqliteConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if len(args) == 0 {
		return c.baseConn.ExecContext(ctx, query, nil)
	}
	prepared, err := c.take(ctx, query)
	if err != nil {
		return nil, err
	}
	defer c.giveBack(query, prepared)
	rows, many := asManyRows(args)
	if !many {
		return prepared.ExecContext(ctx, args)
	}
	unwatched := context.WithoutCancel(ctx) // or the driver starts a goroutine for each row
	return driver.ResultNoRows, rows.each(func(args []driver.NamedValue) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		_, err := prepared.ExecContext(unwatched, args)
		return err
	})
}

func (c *sqliteConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if len(args) == 0 {
		return c.baseConn.QueryContext(ctx, query, nil)
	}
	prepared, err := c.take(ctx, query)
	if err != nil {
		return nil, err
	}
	rows, err := prepared.QueryContext(ctx, args)
	return watch(rows, err, func() { c.giveBack(query, prepared) })
}

func (c *sqliteConn) IsValid() bool { return c.baseConn.(driver.Validator).IsValid() }

func (c *sqliteConn) Close() (err error) {
	for _, prepared := range c.idle {
		err = errors.Join(err, prepared.Close())
	}
	c.idle = nil
	return errors.Join(err, c.baseConn.Close())
}
