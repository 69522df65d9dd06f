package e2e

import (
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/testkit"
)

const (
	binVariable  = "FARPULSE_BIN"
	edgeProgram  = "farpulse-edge"
	cloudProgram = "farpulse-cloud"
	runtimeFile  = "libonnxruntime.so.1"
)

func TestMain(m *testing.M) {
	if os.Getenv(binVariable) == "" {
		dir, err := os.MkdirTemp("", "farpulse-bin-")
		if err != nil {
			log.Fatal(err)
		}
		defer func() { _ = os.RemoveAll(dir) }()
		if err := errors.Join(build(dir), os.Setenv(binVariable, dir)); err != nil {
			log.Panic(err)
		}
	}
	m.Run()
}

func build(dir string) error {
	cmd := exec.Command("go", "build", "-o", dir, "./edge/cmd/"+edgeProgram, "./cloud/cmd/"+cloudProgram)
	cmd.Dir = ".."
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	// The models need what `make runtime` fetched.
	runtime, err := filepath.Abs(filepath.Join("..", "bin", runtimeFile))
	return errors.Join(err, os.Symlink(runtime, filepath.Join(dir, runtimeFile)))
}

// command runs one of our programs with none of the developer's environment.
func command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(os.Getenv(binVariable), program), args...)
	cmd.Env = []string{}
	return cmd
}

// wantSuccess waits for a process to exit with 0.
func wantSuccess(t *testing.T, process *testkit.Process) {
	t.Helper()
	if code := process.Wait(); code != 0 {
		t.Fatalf("the exit code is %d", code)
	}
}

// wantOneError waits for a process to fail with one message, which holds all the words.
func wantOneError(t *testing.T, process *testkit.Process, words ...string) {
	t.Helper()
	if code := process.Wait(); code <= 0 {
		t.Errorf("the exit code is %d", code)
	}
	// A message starts with the program's name. Lines of log may come before it, but nothing after.
	_, message, _ := strings.Cut("\n"+strings.TrimSpace(process.Output()), "\nfarpulse-")
	if message == "" || strings.Contains(message, "\n") {
		t.Error("the output does not end with exactly one message")
	}
	for _, word := range words {
		if !strings.Contains(message, word) {
			t.Errorf("the message lacks %q", word)
		}
	}
}
