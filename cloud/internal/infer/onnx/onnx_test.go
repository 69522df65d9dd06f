package onnx_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/onnx"
	"github.com/farpulse/farpulse/cloud/internal/infer/onnx/onnxtest"
)

// sumAndFirst gives the sum of a row plus 10, and its first value.
func sumAndFirst() model.Model {
	network := onnxtest.Linear{
		Input: model.InputName, Output: "out", Shape: []int{-1, 1, 3}, Weights: []float32{1, 1, 1, 0, 1, 0}, Bias: []float32{10, 0},
	}
	return model.Model{Weights: network.File(), InputShape: []int{1, 3}, Outputs: []string{"out"}}
}

func TestManyRunsAtOnceEachGetTheirOwnRows(t *testing.T) {
	network := onnxtest.Open(t, sumAndFirst())
	var runs sync.WaitGroup
	for i := range 8 {
		runs.Go(func() {
			x := float32(i)
			got, err := network.Run(t.Context(), []float32{x, 2, 3, 4, 5, x})
			if want := []float32{15 + x, x, 19 + x, 4}; err != nil || !slices.Equal(got[0], want) {
				t.Errorf("got %v and %v, want %v", got, err, want)
			}
		})
	}
	runs.Wait()
}

func TestRunRefusesBrokenRowsAndAnEndedContext(t *testing.T) {
	network := onnxtest.Open(t, sumAndFirst())
	for _, rows := range [][]float32{nil, {1, 2, 3, 4}} {
		if _, err := network.Run(t.Context(), rows); !strings.Contains(fmt.Sprint(err), "whole rows") {
			t.Errorf("%v gave %v", rows, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := network.Run(ctx, []float32{1, 2, 3}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestLoadSaysWhereItLooked(t *testing.T) {
	onnxtest.Runtime(t)
	for path, says := range map[string]string{"": filepath.Join("lib", "farpulse"), t.TempDir(): "not a file"} {
		_, err := onnx.Load(path)
		if !errors.Is(err, onnx.ErrNoRuntime) || !strings.Contains(err.Error(), says) || !strings.Contains(err.Error(), onnx.PathVariable) {
			t.Errorf("%q gave %v", path, err)
		}
	}
}

func TestTheRuntimesTelemetryIsOff(t *testing.T) {
	onnxtest.Runtime(t)
	if os.Getenv("ORT_DISABLE_TELEMETRY") != "1" {
		t.Error("the runtime was loaded with its telemetry on")
	}
}
