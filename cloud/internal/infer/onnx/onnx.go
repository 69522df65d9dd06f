// Package onnx runs the models' networks on ONNX Runtime, a shared library that
// is loaded when the program runs. A build without cgo cannot load it, and says so.
package onnx

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

const (
	// LibraryName is the runtime's file.
	LibraryName = "libonnxruntime.so.1"
	// PathVariable is the environment variable that names another file.
	PathVariable = "FARPULSE_ONNXRUNTIME"
)

// ErrNoRuntime is what every error of [Load] wraps.
var ErrNoRuntime = errors.New("no ONNX Runtime")

// Runtime is the loaded library. It stays until the process ends.
type Runtime struct{ Path, Version string }

// Load loads the library at a path. With none, it looks beside the program, and
// then in ../lib/farpulse. A process keeps the first library that it loads.
func Load(path string) (*Runtime, error) {
	path, err := find(path)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNoRuntime, err)
	}
	version, err := load(path)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNoRuntime, err)
	}
	return &Runtime{path, version}, nil
}

func find(given string) (string, error) {
	if !canLoad {
		return "", errors.New("this farpulse-cloud was built without cgo and cannot load it; run 'make build' on a machine with a C compiler")
	}
	if given != "" {
		if !isFile(given) {
			return "", fmt.Errorf("%s is not a file; %s must name the library itself, %s", given, PathVariable, LibraryName)
		}
		return filepath.Abs(given)
	}
	program, err := os.Executable()
	if err != nil {
		return "", fmt.Errorf("%w; name the library in %s", err, PathVariable)
	}
	beside := filepath.Dir(program)
	installed := filepath.Join(beside, "..", "lib", "farpulse")
	for _, folder := range []string{beside, installed} {
		if path := filepath.Join(folder, LibraryName); isFile(path) {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s is neither in %s nor in %s; copy it from the release archive or from bin/ after 'make build', or name it in %s",
		LibraryName, beside, installed, PathVariable)
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
