package backup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// SetAsideTorn renames the databases that cannot be opened, so that alerts can go on without them, and gives their new paths.
// The main one holds who is to be told of what, so nothing can go on without it.
func SetAsideTorn(ctx context.Context, dataDir string, now time.Time) (moved []string, err error) {
	for _, name := range databases() {
		path := filepath.Join(dataDir, name)
		if !isTorn(ctx, path) && (name != mainFile || !isEmptied(dataDir)) {
			continue
		}
		if name == mainFile {
			return nil, fmt.Errorf("the database %s is damaged; move %s aside, and bring a backup back with `farpulse-cloud restore`", path, dataDir)
		}
		aside := path + ".damaged-" + now.UTC().Format("20060102T150405")
		for _, ending := range []string{"-shm", "-wal", ""} {
			if err := os.Rename(path+ending, aside+ending); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return moved, fmt.Errorf("the database %s is damaged, and cannot be set aside: %w", path, err)
			}
		}
		moved = append(moved, aside)
	}
	return moved, nil
}

// isTorn reads the header and the schema, which is quick at any size. Other faults are left to whoever opens the file.
func isTorn(ctx context.Context, path string) bool {
	_, err := ask(ctx, path, `SELECT count(*) FROM sqlite_schema`)
	fault, ok := errors.AsType[*sqlite.Error](err)
	return ok && (fault.Code()&0xff == sqlite3.SQLITE_CORRUPT || fault.Code() == sqlite3.SQLITE_NOTADB)
}

// isEmptied tells a main database that has lost all its bytes from a new one, which is made before the others.
func isEmptied(dataDir string) bool {
	main, err := os.Stat(filepath.Join(dataDir, mainFile))
	_, laterErr := os.Stat(filepath.Join(dataDir, "history.db"))
	return err == nil && main.Size() == 0 && laterErr == nil
}
