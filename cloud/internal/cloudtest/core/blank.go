package core

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/database"
)

const mainFile = "farpulse.db"

// blank gives the bytes of a new main database, which never change. Under the race detector,
// its migrations take longer than most tests.
var blank = sync.OnceValue(func() []byte {
	dir := ct.Must(os.MkdirTemp("", "farpulse-blank-"))
	defer func() { _ = os.RemoveAll(dir) }()
	db := ct.Must(database.OpenMain(context.Background(), dir))
	err := db.Close()
	content, readErr := os.ReadFile(filepath.Join(dir, mainFile))
	return ct.Must(content, errors.Join(err, readErr))
})

// seed puts a new main database into a directory that has none.
func seed(t testing.TB, dir string) {
	path := filepath.Join(dir, mainFile)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		ct.OK(t, os.WriteFile(path, blank(), 0o600))
	}
}
