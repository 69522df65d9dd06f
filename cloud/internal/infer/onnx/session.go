//go:build cgo

package onnx

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"

	ort "github.com/yalue/onnxruntime_go"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

const canLoad = true

// loading guards the binding's one environment, which belongs to the process.
var loading sync.Mutex

func load(path string) (version string, err error) {
	loading.Lock()
	defer loading.Unlock()
	if ort.IsInitialized() {
		return ort.GetVersion(), nil
	}
	// Left alone, the library reports on the machine and its models to its maker. Only this keeps its uploader from starting.
	if err := os.Setenv("ORT_DISABLE_TELEMETRY", "1"); err != nil {
		return "", err
	}
	ort.SetSharedLibraryPath(path)
	// Whatever it would log also comes back as an error.
	if err := ort.InitializeEnvironment(ort.WithLogLevelFatal()); err != nil {
		return "", fmt.Errorf("%w; %s must be version 1.31 or later, for this machine", err, path)
	}
	return ort.GetVersion(), nil
}

// Session is an infer.Network. Each Run uses its caller's thread alone, and many may go on at once.
type Session struct {
	session *ort.DynamicAdvancedSession
	model   model.Model
}

// Open makes the network of a built-in model ready to run.
func (r *Runtime) Open(m model.Model) (*Session, error) { return open(m, model.InputName) }

func open(m model.Model, input string) (*Session, error) {
	if len(m.Weights) == 0 || len(m.Outputs) == 0 || m.RowSize() < 1 {
		return nil, errors.New("the model lacks weights, outputs or the shape of its input")
	}
	options, err := ort.NewSessionOptions()
	if err != nil {
		return nil, err
	}
	defer destroy(options)
	if err := errors.Join(options.SetIntraOpNumThreads(1), options.SetInterOpNumThreads(1)); err != nil {
		return nil, err
	}
	session, err := ort.NewDynamicAdvancedSessionWithONNXData(m.Weights, []string{input}, m.Outputs, options)
	if err != nil {
		return nil, err
	}
	return &Session{session, m}, nil
}

// Close must come after the last Run has returned.
func (s *Session) Close() { destroy(s.session) }

// Run gives each output for all the rows, in equal shares.
func (s *Session) Run(ctx context.Context, rows []float32) ([][]float32, error) {
	count := len(rows) / s.model.RowSize()
	if count == 0 || count*s.model.RowSize() != len(rows) {
		return nil, fmt.Errorf("%d values are not whole rows of %v", len(rows), s.model.InputShape)
	}
	shape := ort.Shape{int64(count)}
	for _, length := range s.model.InputShape {
		shape = append(shape, int64(length))
	}
	input, err := ort.NewTensor(shape, rows)
	if err != nil {
		return nil, err
	}
	defer destroy(input)
	values := make([]ort.Value, len(s.model.Outputs))
	defer func() {
		for _, value := range values {
			if value != nil {
				destroy(value)
			}
		}
	}()
	if err := s.run(ctx, input, values); err != nil {
		return nil, err
	}
	outputs := make([][]float32, len(values))
	for i, value := range values {
		tensor, ok := value.(*ort.Tensor[float32])
		if !ok || len(tensor.GetShape()) == 0 || tensor.GetShape()[0] != int64(count) {
			return nil, fmt.Errorf("the output %q must be float32 with the batch as its first axis, but for %d rows it is %v",
				s.model.Outputs[i], count, value.GetShape())
		}
		outputs[i] = tensor.GetData() // Go's own memory, which outlives the tensor
	}
	return outputs, nil
}

// run stops between two of the network's operators once ctx has ended.
func (s *Session) run(ctx context.Context, input ort.Value, outputs []ort.Value) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	options, err := ort.NewRunOptions()
	if err != nil {
		return err
	}
	defer destroy(options)
	terminated := make(chan error, 1)
	stop := context.AfterFunc(ctx, func() { terminated <- options.Terminate() })
	err = s.session.RunWithOptions([]ort.Value{input}, outputs, options)
	if !stop() {
		return errors.Join(context.Cause(ctx), <-terminated)
	}
	return err
}

// destroy fails only for what was destroyed before.
func destroy(resource interface{ Destroy() error }) { _ = resource.Destroy() }
