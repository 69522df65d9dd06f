// Package testkit gives Farpulse's tests their reference data and real servers.
// It is not part of the product.
//
// A test whose data or server is missing is skipped, or fails when $CI is set.
package testkit

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Root is the top folder of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.work")); err == nil {
			return dir
		}
		if dir == filepath.Dir(dir) {
			t.Fatal("no go.work above the test's folder; run the tests inside the checkout")
		}
		dir = filepath.Dir(dir)
	}
}

// SharedPath finds a file of the reference material, which lies at
// $FARPULSE_SHARED or else in ../shared beside the checkout.
func SharedPath(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("FARPULSE_SHARED")
	if !filepath.IsAbs(dir) {
		if dir == "" {
			dir = "../shared"
		}
		dir = filepath.Join(Root(t), dir)
	}
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		missing(t, path+" is missing; set FARPULSE_SHARED to the folder of reference material")
	}
	return path
}

// ReadShared gives the content of the file that [SharedPath] finds.
func ReadShared(t testing.TB, name string) []byte {
	t.Helper()
	content, err := os.ReadFile(SharedPath(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// Capture gives the bytes of one of the real radars' captures in the reference material.
func Capture(t testing.TB, name string) []byte {
	t.Helper()
	return ReadShared(t, "devices/captures/"+name)
}

// Tool finds a program: the one that the environment variable names, or else
// the one of that name in the checkout's .tools/bin, on PATH or in /usr/sbin.
func Tool(t testing.TB, name, variable string) string {
	t.Helper()
	if given := os.Getenv(variable); given != "" {
		path, err := exec.LookPath(given)
		if err != nil {
			t.Fatalf("%s names no program: %v", variable, err)
		}
		return path
	}
	for _, candidate := range []string{filepath.Join(Root(t), ".tools", "bin", name), name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	missing(t, name+" is missing; run `make tools`, or set "+variable)
	return ""
}

func missing(t testing.TB, message string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(message)
	}
	t.Skip(message)
}
