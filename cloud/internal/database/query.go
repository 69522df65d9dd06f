package database

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"time"
)

// Querier is a pool or a transaction.
type Querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// All runs a query and gives its rows. columns says where each column of a row goes.
func All[T any](ctx context.Context, from Querier, columns func(*T) []any, query string, args ...any) ([]T, error) {
	rows, err := from.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer func() { _ = rows.Close() }() // rows.Err reports what matters
	all := []T{}
	for rows.Next() {
		var row T
		if err := rows.Scan(columns(&row)...); err != nil {
			return nil, err
		}
		all = append(all, row)
	}
	return all, rows.Err()
}

// OneColumn is the columns argument of [All] for a query of one column.
func OneColumn[T any](value *T) []any { return []any{value} }

type scanFunc func(any) error

func (f scanFunc) Scan(value any) error { return f(value) }

// Time scans Unix milliseconds, the form of every stored time. NULL is the zero time.
func Time(into *time.Time) sql.Scanner {
	return scanFunc(func(value any) error {
		var milliseconds sql.NullInt64
		err := milliseconds.Scan(value)
		if milliseconds.Valid {
			*into = time.UnixMilli(milliseconds.Int64).UTC()
		}
		return err
	})
}

// JSON scans a column of JSON. NULL leaves the value as it is.
func JSON(into any) sql.Scanner {
	return scanFunc(func(value any) error {
		switch text := value.(type) {
		case nil:
			return nil
		case string:
			return json.Unmarshal([]byte(text), into)
		default:
			return fmt.Errorf("a column of JSON holds a %T", value)
		}
	})
}
