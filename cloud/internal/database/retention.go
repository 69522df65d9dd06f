package database

import (
	"context"
	"database/sql"
)

// rowsPerDeletion keeps each transaction short, since new readings and their alerts wait for it.
const rowsPerDeletion = 2000

// DeleteSpan removes the rows whose column at is from fromMS until before toMS, a few at a time.
// where picks an owner by ?1 and ?2, and with at it must make a prefix of an index.
func (db *DB) DeleteSpan(ctx context.Context, table, where string, org, owner any, fromMS, toMS int64) error {
	rows := `FROM ` + table + ` WHERE ` + where + ` AND at >= ?3 AND at < ?4`
	for fromMS < toMS {
		var last sql.NullInt64
		err := db.Reader.QueryRowContext(ctx, `SELECT max(at) FROM (SELECT at `+rows+` ORDER BY at LIMIT ?5) AS oldest`,
			org, owner, fromMS, toMS, rowsPerDeletion).Scan(&last)
		if err != nil || !last.Valid {
			return err
		}
		if err := db.Exec(ctx, `DELETE `+rows, org, owner, fromMS, last.Int64+1); err != nil {
			return err
		}
		fromMS = last.Int64 + 1
	}
	return nil
}
