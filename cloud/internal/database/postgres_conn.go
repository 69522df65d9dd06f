package database

import (
	"context"
	"database/sql/driver"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

// answerWithin bounds the wait for a server that has gone without a word.
const answerWithin = time.Minute

// postgresConn takes SQLite's placeholders.
type postgresConn struct{ *stdlib.Conn }

func (postgresConn) CheckNamedValue(arg *driver.NamedValue) error { return admitManyRows(arg) }

func (c postgresConn) ResetSession(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, connectWithin)
	defer cancel()
	return c.Conn.ResetSession(ctx)
}

func (c postgresConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	ctx, cancel := context.WithTimeout(ctx, answerWithin)
	defer cancel()
	if rows, many := asManyRows(args); many {
		return driver.ResultNoRows, c.execAtOnce(ctx, query, rows)
	}
	query, args, err := bind(query, args)
	if err != nil {
		return nil, err
	}
	return c.Conn.ExecContext(ctx, query, args)
}

// execAtOnce takes one round trip for all the rows.
func (c postgresConn) execAtOnce(ctx context.Context, query string, rows manyRows) error {
	var batch pgx.Batch
	err := rows.each(func(args []driver.NamedValue) error {
		bound, args, err := bind(query, args)
		values := make([]any, len(args))
		for i, arg := range args {
			values[i] = arg.Value
		}
		batch.Queue(bound, values...)
		return err
	})
	if err != nil {
		return err
	}
	return c.Conn.Conn().SendBatch(ctx, &batch).Close()
}

func (c postgresConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	query, args, err := bind(query, args)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, answerWithin)
	rows, err := c.Conn.QueryContext(ctx, query, args)
	return watch(rows, err, cancel)
}

// bind turns each ? and ?N into a placeholder that has the type of its value, as it has in SQLite. It gives the arguments that are used.
func bind(query string, args []driver.NamedValue) (bound string, used []driver.NamedValue, err error) {
	var text strings.Builder
	placeholders, highest := make([]string, len(args)), 0
	for {
		before, after, found := cutAtPlaceholder(query)
		if text.WriteString(before); !found {
			return text.String(), used, nil
		}
		query = strings.TrimLeft(after, "0123456789")
		number, err := strconv.Atoi(after[:len(after)-len(query)])
		if err != nil {
			number = highest + 1
		}
		if highest = max(highest, number); number < 1 || number > len(args) {
			return "", nil, fmt.Errorf("a statement has %d arguments, but uses number %d", len(args), number)
		}
		if placeholders[number-1] == "" {
			placeholders[number-1] = "NULL"
			if value, kind := typed(args[number-1].Value); value != nil {
				used = append(used, driver.NamedValue{Ordinal: len(used) + 1, Value: value})
				placeholders[number-1] = "$" + strconv.Itoa(len(used)) + kind
			}
		}
		text.WriteString(placeholders[number-1])
	}
}

func cutAtPlaceholder(query string) (before, after string, found bool) {
	quoted := false
	for i := range len(query) {
		if query[i] == '\'' {
			quoted = !quoted
		} else if query[i] == '?' && !quoted {
			return query[:i], query[i+1:], true
		}
	}
	return query, "", false
}

func typed(value driver.Value) (_ driver.Value, cast string) {
	switch v := value.(type) {
	case int64:
		return v, "::bigint"
	case float64:
		return v, "::float8"
	case bool:
		return v, "::boolean"
	case []byte:
		return v, "::bytea"
	case string:
		return storable(v), "::text"
	default:
		return value, ""
	}
}

// storable replaces what PostgreSQL refuses in text, so that one odd id or name fails no batch.
func storable(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
}
