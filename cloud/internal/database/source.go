package database

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
)

// OpenMainSource is [OpenSource] for the main database.
func OpenMainSource(ctx context.Context, dataDir string) (*DB, error) {
	return OpenSource(ctx, filepath.Join(dataDir, "farpulse.db"), mainMigrations)
}

// OpenSource opens a file that nothing else has open, and never changes it. Its error is [fs.ErrNotExist] if there is none.
func OpenSource(ctx context.Context, path string, migrations fs.FS) (*DB, error) {
	path, err := filepath.Abs(path)
	if err == nil {
		_, err = os.Stat(path)
	}
	if err != nil {
		return nil, err
	}
	mode := "immutable=1" // makes no side files
	if _, err := os.Stat(path + "-wal"); err == nil {
		mode = "mode=ro" // reads what a kill left in the log
	}
	pool, err := openSQLitePool("file:" + (&url.URL{Path: path}).EscapedPath() + "?" + mode)
	if err != nil {
		return nil, err
	}
	db := &DB{Reader: pool, writer: pool}
	steps, _ := fs.Glob(migrations, "migrations/*.sql") // the pattern is valid
	var stored int
	switch err = pool.QueryRowContext(ctx, `SELECT max(version_id) FROM goose_db_version`).Scan(&stored); {
	case err != nil:
		err = fmt.Errorf("cannot be read: %w; restore it from a backup", err)
	case stored > len(steps):
		err = fmt.Errorf("has version %d, but this program reads up to %d; upgrade farpulse-cloud", stored, len(steps))
	case stored < len(steps):
		err = fmt.Errorf("has version %d, not %d; start and stop this release's serve on it once", stored, len(steps))
	default:
		return db, nil
	}
	return nil, errors.Join(fmt.Errorf("the database %s %w", path, err), db.Close())
}

// Column is the same on both engines if a value means the same in both.
type Column struct {
	Name, Type string
	Required   bool
}

// Tables gives the columns of each table that the migrations made, by name and in SQLite's types.
func (db *DB) Tables(ctx context.Context) (map[string][]Column, error) {
	query := `SELECT t.name, c.name, c.type, c."notnull" OR c.pk FROM sqlite_schema AS t, pragma_table_info(t.name) AS c
		WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite_%' AND t.name != 'goose_db_version' ORDER BY 1, 2`
	if db.Shared() {
		query = `SELECT table_name, column_name, CASE data_type WHEN 'bigint' THEN 'INTEGER' WHEN 'boolean' THEN 'INTEGER'
				WHEN 'double precision' THEN 'REAL' WHEN 'bytea' THEN 'BLOB' ELSE upper(data_type) END, is_nullable = 'NO'
			FROM information_schema.columns WHERE table_schema = current_schema() AND table_name NOT LIKE '%\_version' AND column_name != 'rowid' ORDER BY 1, 2`
	}
	type row struct {
		table string
		Column
	}
	rows, err := All(ctx, db.Reader, func(r *row) []any { return []any{&r.table, &r.Name, &r.Type, &r.Required} }, query)
	tables := map[string][]Column{}
	for _, r := range rows {
		tables[r.table] = append(tables[r.table], r.Column)
	}
	return tables, err
}
