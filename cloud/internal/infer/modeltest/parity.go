// Package modeltest holds what the tests of every model need.
package modeltest

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

// parityTolerance is relative to the largest value of an output.
const parityTolerance = 1e-3

// Parity holds a network against the answers that PyTorch gave to the same
// made-up rows, which training left in testdata/parity.json.
func Parity(t *testing.T, m model.Model, network infer.Network) {
	t.Helper()
	var want struct {
		Rows    int
		Outputs map[string]struct {
			Size, Stride int
			Values       []float64
		}
	}
	file, err := os.ReadFile("testdata/parity.json")
	if err == nil {
		err = json.Unmarshal(file, &want)
	}
	if err != nil {
		t.Fatal(err)
	}
	rows := make([]float32, want.Rows*m.RowSize())
	for i := range rows {
		place := float64(i)
		rows[i] = float32(math.Sin(0.37*place) + 0.5*math.Sin(1e-4*place*place))
	}
	outputs, err := network.Run(t.Context(), rows)
	if err != nil {
		t.Fatal(err)
	}
	for which, name := range m.Outputs {
		expected, got := want.Outputs[name], outputs[which]
		if len(got) != expected.Size || len(got) == 0 {
			t.Fatalf("%s has %d values; PyTorch gave %d", name, len(got), expected.Size)
		}
		largest := 0.0
		for _, value := range expected.Values {
			largest = max(largest, math.Abs(value))
		}
		for i, value := range expected.Values {
			if at := i * expected.Stride; !(math.Abs(float64(got[at])-value) <= parityTolerance*largest) {
				t.Fatalf("%s[%d] is %g; PyTorch gave %g", name, at, got[at], value)
			}
		}
	}
}
