package database_test

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/testkit"
)

func TestFilesArePrivateWhateverTheirFolderIsCalled(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "a b?c#d%20")
	ct.OK(t, os.Mkdir(dir, 0o755))
	ct.OpenDB(t, dir)
	for _, name := range []string{"farpulse.db", "farpulse.db-wal", "farpulse.db-shm"} {
		info, err := os.Stat(filepath.Join(dir, name))
		ct.OK(t, err)
		ct.Equal(t, name, info.Mode().Perm(), 0o600)
	}
}

func TestNewerDatabaseIsRefused(t *testing.T) {
	dir := t.TempDir()
	ct.OK(t, ct.OpenDB(t, dir).Exec(t.Context(), `INSERT INTO goose_db_version (version_id, is_applied) VALUES (999, 1)`))
	_, err := database.OpenMain(t.Context(), dir)
	ct.Contains(t, fmt.Sprint(err), "version 999", "upgrade farpulse-cloud")
}

func TestDamagedFileIsRefusedAndKept(t *testing.T) {
	const text = "this is some text, long enough to be taken for a header, and not a database"
	path := filepath.Join(t.TempDir(), "farpulse.db")
	ct.OK(t, os.WriteFile(path, []byte(text), 0o600))
	_, err := database.OpenMain(t.Context(), filepath.Dir(path))
	ct.Contains(t, fmt.Sprint(err), path, "backup")
	kept, err := os.ReadFile(path)
	ct.OK(t, err)
	ct.Equal(t, "the file", string(kept), text)
}

func TestPostgresThatCannotBeUsedIsNamedWithoutItsPassword(t *testing.T) {
	addr := testkit.FreeAddr(t)
	for url, cure := range map[string]string{
		"postgres://farpulse:hush@" + addr + "/care?sslmode=disable": `"care" at ` + addr + " cannot be reached",
		"postgres://farpulse:hush@" + addr + "/care?sslmode=perhaps": "give postgres://USER@HOST:PORT/DATABASE",
	} {
		_, err := database.OpenMainPostgres(t.Context(), url)
		ct.Contains(t, fmt.Sprint(err), cure)
		ct.Equal(t, "the password shows", strings.Contains(fmt.Sprint(err), "hush"), false)
	}
}

func TestAQueryCanRunWhileItsOwnRowsAreBeingRead(t *testing.T) {
	const query = `SELECT value FROM json_each(?)`
	var got []string
	ct.OK(t, ct.OpenDB(t, t.TempDir()).Write(t.Context(), func(tx *sql.Tx) error {
		outer := ct.Must(tx.QueryContext(t.Context(), query, `["a","b"]`))
		defer func() { ct.OK(t, outer.Close()) }()
		for value := ""; outer.Next(); {
			ct.OK(t, outer.Scan(&value))
			got = append(append(got, value), ct.Must(database.All(t.Context(), tx, database.OneColumn[string], query, `["c"]`))...)
		}
		return outer.Err()
	}))
	ct.Equal(t, "values", got, []string{"a", "c", "b", "c"})
}
