package cloudtest

import (
	"crypto/sha256"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/farpulse/farpulse/testkit"
)

// serverVariable holds the URL of a PostgreSQL in which the tests keep what they otherwise keep in farpulse.db and history.db.
const serverVariable = "FARPULSE_TEST_DATABASE"

// OnPostgres reports whether the tests run so.
func OnPostgres() bool { return os.Getenv(serverVariable) != "" }

// RerunOnPostgres runs those of the package's tests that match a pattern once more, on a real PostgreSQL.
// FARPULSE_STORE_SUITE=whole runs them all.
func RerunOnPostgres(t *testing.T, pattern string) {
	t.Helper()
	if os.Getenv("FARPULSE_STORE_SUITE") == "whole" {
		pattern = "."
	}
	if pattern == "" || OnPostgres() {
		t.Skip("for make test-postgres")
	}
	t.Parallel()
	tests := exec.CommandContext(t.Context(), Must(os.Executable()), "-test.v", "-test.timeout=8m", "-test.run="+pattern)
	tests.Env = append(os.Environ(), serverVariable+"="+testkit.StartPostgres(t).URL)
	output, err := tests.CombinedOutput()
	if err != nil || !strings.Contains(string(output), "--- PASS") {
		t.Fatalf("on PostgreSQL: %v\n%s", err, output)
	}
}

// PostgresOf gives the URL of the schema that stands for a data directory.
func PostgresOf(t testing.TB, dir string) string {
	t.Helper()
	return Schema(t, os.Getenv(serverVariable), dir)
}

// Schema gives the URL of a server's schema for any name, and makes it if it is missing.
func Schema(t testing.TB, server, name string) string {
	t.Helper()
	schema := fmt.Sprintf("test_%.8x", sha256.Sum256([]byte(name)))
	conn, err := pgx.Connect(t.Context(), server)
	OK(t, err)
	defer func() { OK(t, conn.Close(t.Context())) }()
	_, err = conn.Exec(t.Context(), `CREATE SCHEMA IF NOT EXISTS `+schema)
	OK(t, err)
	address := Must(url.Parse(server))
	query := address.Query()
	query.Set("search_path", schema)
	address.RawQuery = query.Encode()
	return address.String()
}

// NeedsFiles skips a test of SQLite's own files while the tests run on PostgreSQL.
func NeedsFiles(t testing.TB) {
	t.Helper()
	if OnPostgres() {
		t.Skip("it is about SQLite's files")
	}
}
