package testkit

import (
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

// Postgres is a real PostgreSQL on loopback. It syncs nothing, so it outlives a kill of itself but not of the machine.
type Postgres struct {
	// URL names an empty database, as its owner, with no password.
	URL string
	*Process
}

// StartPostgres runs one until the test ends.
func StartPostgres(t testing.TB) *Postgres {
	t.Helper()
	program, owner := findPostgres(t), postgresOwner(t)
	dir, err := os.MkdirTemp("", "farpulse-postgres-") // another user could not enter t.TempDir
	if err == nil && owner != nil {
		err = os.Chown(dir, int(owner.Uid), int(owner.Gid))
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	command := func(program string, args ...string) *exec.Cmd {
		cmd := exec.Command(program, append([]string{"-D", dir}, args...)...)
		cmd.Dir, cmd.SysProcAttr = "/", &syscall.SysProcAttr{Credential: owner}
		return cmd
	}
	initdb := command(filepath.Join(filepath.Dir(program), "initdb"), "--username=farpulse", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
	if output, err := initdb.CombinedOutput(); err != nil {
		t.Fatalf("initdb: %v\n%s", err, output)
	}
	addr := FreeAddr(t)
	host, port, _ := net.SplitHostPort(addr) // it was just joined
	server := Start(t, command(program, "-h", host, "-p", port, "-k", "", "-F", "-N", "300", "-B", "64MB"))
	t.Cleanup(func() { // a kill would leave its shared memory behind
		server.Signal(syscall.SIGQUIT)
		server.Wait()
	})
	server.Await("PostgreSQL to start", func() bool { return strings.Contains(server.Output(), "ready to accept connections") })
	return &Postgres{URL: "postgres://farpulse@" + addr + "/postgres?sslmode=disable", Process: server}
}

// Dump writes the database to a file, as SQL.
func (p *Postgres) Dump(t testing.TB, path string) {
	t.Helper()
	p.client(t, "pg_dump", "--no-owner", "--file", path)
	sql, err := os.ReadFile(path)
	if err == nil { // an older psql does not know these lines
		err = os.WriteFile(path, regexp.MustCompile(`(?m)^\\(un)?restrict .*\n`).ReplaceAll(sql, nil), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
}

// Restore runs a file of [Postgres.Dump].
func (p *Postgres) Restore(t testing.TB, path string) {
	t.Helper()
	p.client(t, "psql", "--no-psqlrc", "--set", "ON_ERROR_STOP=1", "--file", path)
}

func (p *Postgres) client(t testing.TB, name string, args ...string) {
	t.Helper()
	program := filepath.Join(filepath.Dir(findPostgres(t)), name)
	if output, err := exec.Command(program, append(args, "--dbname", p.URL)...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", name, err, output)
	}
}

// findPostgres also looks where Debian keeps it, off PATH.
func findPostgres(t testing.TB) string {
	t.Helper()
	name := "postgres"
	if _, err := exec.LookPath(name); err != nil {
		if debians, _ := filepath.Glob("/usr/lib/postgresql/*/bin/postgres"); len(debians) > 0 {
			name = debians[len(debians)-1]
		}
	}
	program, err := filepath.EvalSymlinks(Tool(t, name, "FARPULSE_POSTGRES"))
	if err != nil {
		t.Fatal(err)
	}
	return program
}

// postgresOwner is nil unless the test runs as root, which PostgreSQL refuses.
func postgresOwner(t testing.TB) *syscall.Credential {
	t.Helper()
	if os.Geteuid() != 0 {
		return nil
	}
	nobody, err := user.Lookup("nobody")
	if err != nil {
		t.Fatal(err)
	}
	uid, _ := strconv.ParseUint(nobody.Uid, 10, 32) // both are numbers on Unix
	gid, _ := strconv.ParseUint(nobody.Gid, 10, 32)
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
}
