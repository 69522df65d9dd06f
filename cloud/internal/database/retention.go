package database

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
)

// rowsPerDeletion keeps each transaction short, since new readings and their alerts wait for it.
const rowsPerDeletion = 2000

// DeleteSpan removes the rows whose column at is from fromMS until before toMS, a few at a time.
// where picks an owner by ?1, ?2 and so on, and an index must give its rows in order of at.
func (db *DB) DeleteSpan(ctx context.Context, table, where string, owner []any, fromMS, toMS int64) error {
	rows := fmt.Sprintf(`FROM %s WHERE %s AND at >= ?%d AND at < ?%d`, table, where, len(owner)+1, len(owner)+2)
	lastOfOldest := fmt.Sprintf(`SELECT max(at) FROM (SELECT at %s ORDER BY at LIMIT %d) AS oldest`, rows, rowsPerDeletion)
	for fromMS < toMS {
		var last sql.NullInt64
		err := db.Reader.QueryRowContext(ctx, lastOfOldest, slices.Concat(owner, []any{fromMS, toMS})...).Scan(&last)
		if err != nil || !last.Valid {
			return err
		}
		if err := db.Exec(ctx, `DELETE `+rows, slices.Concat(owner, []any{fromMS, last.Int64 + 1})...); err != nil {
			return err
		}
		fromMS = last.Int64 + 1
	}
	return nil
}
