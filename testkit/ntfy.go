package testkit

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// StartNtfy runs a real ntfy on loopback, which lets in only the administrator given, and gives its URL.
// Debian has none, so where `make tools` found no micromamba the test is skipped, also in CI.
func StartNtfy(t testing.TB, user, password string) string {
	t.Helper()
	if _, err := os.Stat(filepath.Join(Root(t), ".tools", "bin", "ntfy")); err != nil && os.Getenv("FARPULSE_NTFY") == "" {
		t.Skip("ntfy is missing; run `make tools` with micromamba on PATH, or set FARPULSE_NTFY")
	}
	program, addr, dir := Tool(t, "ntfy", "FARPULSE_NTFY"), FreeAddr(t), t.TempDir()
	config := writeConfig(t, dir, "listen-http: "+addr+"\nauth-default-access: deny-all\nauth-file: "+filepath.Join(dir, "users.db")+"\n")
	Start(t, exec.Command(program, "serve", "--config", config)).Await("ntfy to listen", func() bool { return listening(addr) })
	add := exec.Command(program, "user", "--config", config, "add", "--role", "admin", user)
	add.Env = append(os.Environ(), "NTFY_PASSWORD="+password)
	if output, err := add.CombinedOutput(); err != nil {
		t.Fatalf("adding ntfy's user: %v: %s", err, output)
	}
	return "http://" + addr
}
