// Package onnxtest gives tests the real runtime, and small networks for it. It is not part of the product.
package onnxtest

import (
	"cmp"
	"os"
	"path/filepath"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/onnx"
	"github.com/farpulse/farpulse/testkit"
)

// Runtime loads what `make runtime` fetched. Without it the test is skipped, or fails when $CI is set.
func Runtime(t testing.TB) *onnx.Runtime {
	t.Helper()
	runtime, err := onnx.Load(path(t))
	if err != nil && os.Getenv("CI") != "" {
		t.Fatalf("run `make runtime`: %v", err)
	} else if err != nil {
		t.Skipf("run `make runtime`: %v", err)
	}
	return runtime
}

// Library gives the file of [Runtime], once that has loaded.
func Library(t testing.TB) string {
	t.Helper()
	Runtime(t)
	return path(t)
}

func path(t testing.TB) string {
	return cmp.Or(os.Getenv(onnx.PathVariable), filepath.Join(testkit.Root(t), "bin", onnx.LibraryName))
}

// Open gives a model's network until the test ends.
func Open(t testing.TB, m model.Model) infer.Network {
	t.Helper()
	session, err := Runtime(t).Open(m)
	if err != nil {
		t.Fatalf("opening %s: %v", m.Name, err)
	}
	t.Cleanup(session.Close)
	return session
}
