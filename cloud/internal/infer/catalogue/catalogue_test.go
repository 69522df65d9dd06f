package catalogue

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer/onnx"
	"github.com/farpulse/farpulse/cloud/internal/infer/onnx/onnxtest"
)

func write(t *testing.T, folder, name, description string, weights []byte) {
	manifest := fmt.Sprintf(`{"name": %q, "weights": "%[1]s.onnx", %s}`, name, description)
	path := filepath.Join(folder, name)
	if err := errors.Join(os.WriteFile(path+".json", []byte(manifest), 0o600), os.WriteFile(path+".onnx", weights, 0o600)); err != nil {
		t.Fatal(err)
	}
}

func TestOwnModelsAreTriedAndTheBadOnesLeftOut(t *testing.T) {
	options, shipped := Options{Runtime: onnxtest.Runtime(t).Path, Folder: t.TempDir()}, Shipped()[1]
	const input = `"input": {"window_s": 2, "rate_hz": 5, "shape": [1, 10]}`
	like := fmt.Sprintf(`"like": %q`, shipped.Name)
	linear := func(bias []float32, shape ...int) []byte {
		return onnxtest.Linear{Input: "x", Output: shipped.Outputs[0], Shape: shape, Bias: bias}.File()
	}
	write(t, options.Folder, "good", input, linear([]float32{72}, -1, 1, 10))
	write(t, options.Folder, "tuned", like, shipped.Weights)
	bad := []struct {
		name, description, says string
		weights                 []byte
	}{
		{"a", input, "cannot read it", linear([]float32{72}, -1, 1, 10)[:40]},
		{"b", input, "[1 10]", linear([]float32{72}, -1, 10)},
		{"c", input, "dynamic first axis", linear([]float32{72}, 1, 1, 10)},
		{"d", input, "gives 2 values for a row, but must give 1", linear([]float32{72, 1}, -1, 1, 10)},
		{"e", like, "gives 1 values for a row", linear([]float32{72}, append([]int{-1}, shipped.InputShape...)...)},
		{"f", `"like": "good"`, "no shipped model", nil},
		{"g", input, "empty", nil},
	}
	for _, b := range bad {
		write(t, options.Folder, b.name, b.description, b.weights)
	}

	c := Open(t.Context(), options)
	defer c.Close()
	own := slices.DeleteFunc(slices.Clone(c.Entries), func(e *Entry) bool { return !e.Own })
	if len(own) != 2 || len(c.Refused) != len(bad) {
		t.Fatalf("%d models were taken; the errors are %v", len(own), errors.Join(c.Refused...))
	}
	for i, b := range bad {
		if text := c.Refused[i].Error(); !strings.Contains(text, b.name+".json: ") || !strings.Contains(text, b.says) {
			t.Errorf("%q lacks %q", text, b.says)
		}
	}
	if outputs, err := own[0].Run(t.Context(), make([]float32, 30)); err != nil || !slices.Equal(outputs[0], []float32{72, 72, 72}) {
		t.Errorf("the good one gives %v, %v", outputs, err)
	}
	if own[1].Name != "tuned" || own[1].WindowS != shipped.WindowS {
		t.Errorf("the tuned one is %q, with a window of %g s", own[1].Name, own[1].WindowS)
	}
	if _, err := OpenOne(t.Context(), options, "god"); !strings.Contains(fmt.Sprint(err), "good") {
		t.Errorf("a misspelt name gives %v", err)
	}
}

func TestWithoutTheRuntimeEachModelSaysSo(t *testing.T) {
	options := Options{Runtime: filepath.Join(t.TempDir(), "absent.so")}
	c := Open(t.Context(), options)
	_, runErr := c.Entries[0].Run(t.Context(), nil)
	_, openErr := OpenOne(t.Context(), options, Default)
	for _, err := range []error{c.RuntimeErr, runErr, openErr} {
		if !errors.Is(err, onnx.ErrNoRuntime) {
			t.Errorf("got %v", err)
		}
	}
}
