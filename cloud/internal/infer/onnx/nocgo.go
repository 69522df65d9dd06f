//go:build !cgo

package onnx

import (
	"context"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

const canLoad = false

func load(string) (string, error) { return "", ErrNoRuntime }

// Session cannot be opened in this build.
type Session struct{}

// Open fails in this build.
func (*Runtime) Open(model.Model) (*Session, error) { return nil, ErrNoRuntime }

// OpenForeign fails in this build.
func (*Runtime) OpenForeign(model.Model) (*Session, error) { return nil, ErrNoRuntime }

// Run fails in this build.
func (*Session) Run(context.Context, []float32) ([][]float32, error) { return nil, ErrNoRuntime }

// Close does nothing in this build.
func (*Session) Close() {}
