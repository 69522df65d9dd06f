package e2e

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/testkit"
)

func postgresFormat(t *testing.T) string {
	return "postgres-" + formatOf(t, "database/postgres", "history/postgres")
}

func storesOf(t *testing.T, postgres *testkit.Postgres) []string {
	return []string{"--postgres", postgres.URL, "--influx-url", testkit.StartInflux(t), "--influx-bucket", "farpulse"}
}

// The dump is of the newest data directory, moved. Its readings are in InfluxDB, and no part of it.
func TestSaveAPostgresDump(t *testing.T) {
	if *saveFormat == "" {
		t.Skip("it runs with -save-format")
	}
	postgres, dir := testkit.StartPostgres(t), unpack(t, filepath.Join(formats, directoryFormat(t)+".tar.gz"))
	wantSuccess(t, testkit.Start(t, command(cloudProgram, append([]string{"move", "--data", dir}, storesOf(t, postgres)...)...)))
	postgres.Dump(t, filepath.Join(dir, "dump.sql"))
	tar(t, "-czf", filepath.Join(formats, *saveFormat+".tar.gz"), "--owner=0", "--group=0", "--numeric-owner", "-C", dir, "dump.sql", "answers.json")
}

func TestThePostgresDumpOfEachFormatOpensWhole(t *testing.T) {
	t.Parallel()
	fixtures, err := filepath.Glob(filepath.Join(formats, "postgres-*.tar.gz"))
	must(t, err)
	for _, fixture := range fixtures {
		t.Run(filepath.Base(fixture), func(t *testing.T) {
			postgres, dir := testkit.StartPostgres(t), unpack(t, fixture)
			postgres.Restore(t, filepath.Join(dir, "dump.sql"))
			c := serveFrom(t, dir, slices.Concat(builtIn(t), storesOf(t, postgres), keepAll())...)
			wantSavedAnswers(c, func(route string) bool { return !strings.HasPrefix(route, "/devices/") })
		})
	}
}
