package catalogue

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/infer/custom"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/onnx"
)

const (
	trialRows    = 2
	trialTimeout = 10 * time.Second
)

// openOwn opens a user's model and tries it, so that its faults show at the start and not on a device.
func openOwn(ctx context.Context, runtime *onnx.Runtime, manifest custom.Manifest, shipped []model.Model) (*Entry, error) {
	m, like, err := manifest.Model(shipped)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", manifest.Path, err)
	}
	want := []int{1}
	if like != nil {
		original := newEntry(*like, runtime.Open)
		defer original.Close()
		if want, err = outputSizes(ctx, original); err != nil {
			return nil, fmt.Errorf("%s: cannot run %q, which it is like: %w", manifest.Path, like.Name, err)
		}
	}
	entry := newEntry(m, runtime.OpenForeign)
	entry.Own = true
	got, err := outputSizes(ctx, entry)
	for i := range got {
		if got[i] != want[i] {
			err = fmt.Errorf("it gives %d values for a row, but must give %d", got[i], want[i])
		}
	}
	if err != nil {
		entry.Close()
		return nil, fmt.Errorf("%s: cannot use %s: %w", manifest.Path, manifest.Weights, err)
	}
	return entry, nil
}

// outputSizes gives the number of values that each output has for a row.
func outputSizes(ctx context.Context, entry *Entry) (sizes []int, err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, trialTimeout, errors.New("a trial run took over "+trialTimeout.String()))
	defer cancel()
	outputs, err := entry.Run(ctx, make([]float32, trialRows*entry.RowSize()))
	for _, output := range outputs {
		sizes = append(sizes, len(output)/trialRows)
	}
	return sizes, err
}
