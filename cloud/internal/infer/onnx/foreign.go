//go:build cgo

package onnx

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	ort "github.com/yalue/onnxruntime_go"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

// OpenForeign is Open for weights that nobody has tested: it says how they differ from what
// the model needs. Their input may have any name, and a model that names no output gets the only one.
func (r *Runtime) OpenForeign(m model.Model) (*Session, error) {
	if len(m.Weights) == 0 {
		return nil, errors.New("the file is empty")
	}
	inputs, outputs, err := ort.GetInputOutputInfoWithONNXData(m.Weights)
	if err != nil {
		return nil, fmt.Errorf("ONNX Runtime %s cannot read it; export one whole file, with no external data (%.300s)",
			r.Version, strings.Join(strings.Fields(err.Error()), " "))
	}
	if len(inputs) != 1 {
		return nil, fmt.Errorf("it has the inputs %q, but must have one", names(inputs))
	}
	if err := checkInput(inputs[0], m.InputShape); err != nil {
		return nil, err
	}
	if len(m.Outputs) == 0 {
		if m.Outputs = names(outputs); len(outputs) != 1 {
			return nil, fmt.Errorf("it has the outputs %q; name one in the manifest", m.Outputs)
		}
	}
	for _, name := range m.Outputs {
		if !slices.Contains(names(outputs), name) {
			return nil, fmt.Errorf("it has no output %q, only %q", name, names(outputs))
		}
	}
	return open(m, inputs[0].Name)
}

func checkInput(input ort.InputOutputInfo, row []int) error {
	if input.OrtValueType != ort.ONNXTypeTensor || input.DataType != ort.TensorElementDataTypeFloat {
		return fmt.Errorf("its input %q must be a tensor of float32", input.Name)
	}
	shape := input.Dimensions
	fits := func(has int64, needs int) bool { return has < 0 || has == int64(needs) }
	if len(shape) == 0 || !slices.EqualFunc(shape[1:], row, fits) {
		return fmt.Errorf("its input has the shape %v, but needs a batch axis and then %v", shape, row)
	}
	if shape[0] >= 0 {
		return fmt.Errorf("its batch is fixed at %d; export it with a dynamic first axis", shape[0])
	}
	return nil
}

func names(values []ort.InputOutputInfo) (all []string) {
	for _, value := range values {
		all = append(all, value.Name)
	}
	return all
}
