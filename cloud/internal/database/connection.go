package database

import (
	"context"
	"database/sql/driver"
)

// baseConn is what the connections of both drivers can do.
type baseConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.ExecerContext
	driver.QueryerContext
	driver.Pinger
	driver.SessionResetter
}

// connector adapts each connection of a driver.
type connector struct {
	driver.Connector
	adapt func(driver.Conn) driver.Conn
}

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return c.adapt(conn), nil
}

// manyRows is the only argument of a statement that is to run once for each row.
type manyRows struct {
	count int
	cells func(row int) []any
}

func asManyRows(args []driver.NamedValue) (rows manyRows, ok bool) {
	if len(args) == 1 {
		rows, ok = args[0].Value.(manyRows)
	}
	return rows, ok
}

// admitManyRows leaves every other argument to the usual conversion.
func admitManyRows(arg *driver.NamedValue) error {
	if _, ok := arg.Value.(manyRows); ok {
		return nil
	}
	return driver.ErrSkip
}

func (m manyRows) each(run func([]driver.NamedValue) error) error {
	var args []driver.NamedValue
	for row := range m.count {
		args = args[:0]
		for i, cell := range m.cells(row) {
			value, err := driver.DefaultParameterConverter.ConvertValue(cell)
			if err != nil {
				return err
			}
			args = append(args, driver.NamedValue{Ordinal: i + 1, Value: value})
		}
		if err := run(args); err != nil {
			return err
		}
	}
	return nil
}

// watchedRows tell when they have been closed.
type watchedRows struct {
	driver.Rows
	closed func()
}

func (r watchedRows) Close() error {
	defer r.closed()
	return r.Rows.Close()
}

func watch(rows driver.Rows, err error, closed func()) (driver.Rows, error) {
	if err != nil {
		closed()
		return nil, err
	}
	return watchedRows{rows, closed}, nil
}
