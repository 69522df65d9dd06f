package database

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"time"
)

// Listed is a subquery of the items of the next argument, which is a list given by [AsJSON].
const Listed = ` (SELECT value FROM json_each(?)) `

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

// AsTime is the argument that [Time] reads back.
func AsTime(at time.Time) any {
	if at.IsZero() {
		return nil
	}
	return at.UnixMilli()
}

// AsJSON is the argument that [JSON] reads back. A nil slice is NULL.
func AsJSON(value any) driver.Valuer { return jsonValue{value} }

type jsonValue struct{ value any }

func (j jsonValue) Value() (driver.Value, error) {
	text, err := json.Marshal(j.value)
	if err != nil || string(text) == "null" {
		return nil, err
	}
	return string(text), nil
}

// Statements runs each statement with the same arguments, until one fails.
func Statements(ctx context.Context, tx *sql.Tx, args []any, statements ...string) error {
	for _, statement := range statements {
		if _, err := tx.ExecContext(ctx, statement, args...); err != nil {
			return err
		}
	}
	return nil
}

// Each runs one statement for each row, with the arguments that cells gives.
func Each[T any](ctx context.Context, tx *sql.Tx, statement string, rows []T, cells func(*T) []any) error {
	if len(rows) == 0 {
		return nil
	}
	_, err := tx.ExecContext(ctx, statement, manyRows{len(rows), func(row int) []any { return cells(&rows[row]) }})
	return err
}

// Counts runs a query that gives a name and a count. Each of names is there, with 0 if it has no row.
func Counts(ctx context.Context, from Querier, names []string, query string, args ...any) (map[string]int, error) {
	type row struct {
		name  string
		count int
	}
	rows, err := All(ctx, from, func(r *row) []any { return []any{&r.name, &r.count} }, query, args...)
	counts := map[string]int{}
	for _, name := range names {
		counts[name] = 0
	}
	for _, r := range rows {
		counts[r.name] = r.count
	}
	return counts, err
}
